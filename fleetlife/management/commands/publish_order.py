from collections import defaultdict
from typing import Any

from django.core.management import CommandError

from fleet import commands
from fleetlife.freshness import freshness, latest_run
from fleetlife.pipeline import recompute, refresh_fleet
from forecasting.models import Order
from forecasting.orders.notices import send_notices
from forecasting.orders.publishing import publish_drafts
from forecasting.plan.missed import missed_plan

MAX_NAMED = 20


class Command(commands.Command):
    help = "Publish the latest draft orders. A second call in the same month changes nothing."

    def handle(self, **options: Any) -> None:
        if (run := latest_run()) is None:
            raise CommandError("There is no draft yet. Run `recompute`, and check `report orders`.")
        as_of = run.as_of
        if freshness(as_of).recomputing:
            recompute(as_of)
        published = publish_drafts()
        send_notices()
        refresh_fleet(as_of)
        for order in published:
            self.stdout.write(f"Published the order of {order}. Lines to buy: {len(order.lines_to_buy)}.")
            self._print_remarks(order)
        if published:
            return
        orders = Order.objects.filter(month=as_of.replace(day=1))
        if not orders.filter(status=Order.Status.PUBLISHED).exists():
            problems = dict.fromkeys(line.problem for order in orders for line in order.lines_not_computed)
            raise CommandError(
                "\n".join(["There is nothing to publish: no order line can be computed.", *problems])
            )
        self.stdout.write(f"The order of {as_of:%B %Y} is published already. Nothing changed.")

    def _print_remarks(self, order: Order) -> None:
        """Print why the plan misses its target, and each problem and warning once, after its parts."""
        if plan := missed_plan(order):
            self.note(plan.message)
        parts = defaultdict(list)
        for number, problem, warnings in order.lines.values_list("part_number", "problem", "warnings"):
            for remark in filter(None, [problem, *warnings]):
                parts[remark].append(number or "Not computed")
        for remark, numbers in parts.items():
            more = f" and {len(numbers) - MAX_NAMED} more" if len(numbers) > MAX_NAMED else ""
            self.note(f"{', '.join(numbers[:MAX_NAMED])}{more}: {remark}")
