"""Who may use each route. A new route fails the tests until it is named here.

Letters: mechanic, planner, logistics, read-only (viewer), administrator.
"""

ALL, OFFICE, WORKSHOP, PLANNER, LOGISTICS, IMPORTERS, ADMIN = "mplva", "plva", "mpa", "pa", "la", "pla", "a"

# Who may read, and who may write: for a model's admin pages, and for its resource in the API.
MODELS = {
    (ALL, PLANNER): """
        fleet/depot fleet/subsystem fleet/vehiclemodel fleet/component fleet/vehicle reliability/fitsettings
        reliability/enteredlife reliability/allocationtarget reliability/wearstudy reliability/wearmeasurement
        reliability/intervalsettings reliability/adoptedinterval fleet/position""",
    (ALL, WORKSHOP): "fleet/reading fleet/event fleet/jobline workshop/workorder",
    (OFFICE, LOGISTICS): """
        forecasting/corereturn
        fleet/supplier fleet/part forecasting/stockcount forecasting/transfer forecasting/receipt
        fleet/consumption forecasting/cancellation forecasting/buyer forecasting/delivery
        forecasting/spendcap""",
    (ALL, ALL): "fleetlife/apitoken",
    (ADMIN, ADMIN): "auth/user auth/group",
}
RESOURCES = {
    (ALL, PLANNER): """
        depots models subsystems components positions vehicles fits fit-history fit-settings entered-lives
        intervals interval-settings adopted-intervals due allocations allocation-targets allocation-subsystems
        wear-studies model-intervals wear-parts wear-measurements wear-results numbers-fitted""",
    (PLANNER, PLANNER): "proposals acceptances",
    (ALL, WORKSHOP): "readings events jobs job-lines work-orders",
    (OFFICE, LOGISTICS): """
        forecasts part-forecasts forecast-summaries forecast-totals what-if backtests published-forecasts
        orders receipts buyer spend-caps
        cancellations suppliers parts kit-lines stock stock-counts consumption transfers part-backtest
        stock-plans stock-policies deliveries count-sheet core-returns""",
    (IMPORTERS, IMPORTERS): "imports",
    (ALL, IMPORTERS): "findings",
    (ALL, ALL): "calculators life-analyses",
}

# Other addresses, as regular expressions over the route with "#" for each variable part.
PAGES = {
    ALL: r"""
        / /healthz /api/v1/ /api/schema/ /api/docs/ /admin/ /admin/# /admin/#/ /admin/r/#/#/
        /admin/(login|logout|search|jsi18n|autocomplete|password_change|password_change/done)/
        /admin/calculators/\w+/ /admin/lives/(#/(records/|records.#|ranks.#)?)?
        /admin/intervals/(#/)? /admin/due/
        /admin/allocations/(#/)? /admin/wear/(#/)? /admin/work-orders/(#/)? /admin/vehicles/#/ /admin/serials/
        /admin/findings/ /admin/quality/ /admin/export/ /admin/parts/search/""",
    OFFICE: r"""
        /admin/forecast/(#/|spend/|what-if/|parts/(#/)?)?
        /admin/accuracy/(#/)? /admin/stock(-plan)?/(#/)? /admin/orders/(#/(document/|parts/#/)?)?
        /admin/orders/outside/ /admin/stock/count/ /admin/cores/ /admin/status/""",
    WORKSHOP: r"""
        /admin/job/(components/|details/)? /admin/readings/(check/)?
        /admin/work-orders/(open|open/components|#/assign|#/complete|#/cancel)/
        /admin/quality/(readings|events|duplicates)/#/""",
    PLANNER: """
        /admin/intervals/#/preview/ /admin/wear/#/(compare|adopt)/ /admin/import/rules/ /admin/proposals/""",
    LOGISTICS: """
        /admin/orders/#/(adjust|publish|revise|receive|close|resend|send)/
        /admin/cores/settle/ /admin/orders/outside/#/arrived/""",
    IMPORTERS: "/admin/import/(#/((columns|rejected)/#/)?|templates/#.#)? /admin/findings/answer/",
}
# Pages that anyone who can open them can read, but only some can post to.
POSTS = {
    "/admin/stock/count/": LOGISTICS,
    "/admin/stock-plan/": LOGISTICS,
    "/admin/stock-plan/#/": LOGISTICS,
    "/admin/intervals/#/": PLANNER,
}
