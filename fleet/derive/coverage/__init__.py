"""Infer what time and which vehicles the records really cover.

`starts`, `pauses` and `departures` hold the tests, which read an `Activity`. `inference` runs them and
heeds the user's answers, `wording` turns the results into findings, and `site` and `lives` apply those.
"""
