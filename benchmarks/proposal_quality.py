"""Score the accepted proposals' events against the excavators' model-labelled events.

    python -m benchmarks.proposal_quality ../shared/data/excavators

It imports the work orders as published, and accepts each proposal whose name ends with that of a labelled
component. Nothing is merged by hand. An event is right if a label has its machine, day and component. The
labels were made by keyword rules, so they are a guide and not the truth.
"""

import argparse
import csv
import io
import os
import tempfile
from pathlib import Path

import django
from django.core.management import call_command

Replacement = tuple[str, str, str]  # vehicle, date and component
PLANNED = "PM02"


def labelled(folder: Path) -> set[Replacement]:
    with (folder / "events.csv").open(newline="") as file:
        return {(row["vehicle"], row["date"], row["component"]) for row in csv.DictReader(file)}


def proposed(folder: Path, components: set[str]) -> set[Replacement]:
    from exchange.job_text import singulars
    from exchange.proposals.accepting import Choice, accept
    from exchange.proposals.listing import find_proposals
    from fleet.models import Event

    quiet = {"stdout": io.StringIO(), "stderr": io.StringIO()}
    call_command("migrate", **quiet)
    call_command(
        "import_records", folder / "work_orders.csv", "--create-missing", "--create-vehicles", **quiet
    )
    proposals, choices = find_proposals(), []
    print(f"Proposals: {len(proposals)}")
    for rank, proposal in enumerate(proposals, 1):
        name = singulars(tuple(proposal.name.lower().split()))
        for component in components:
            words = singulars(tuple(component.split("_")))
            if name[-len(words) :] == words:
                choices.append(Choice(proposal, component))
                print(f"{rank:3}. {proposal.name} is accepted as {component}")
    accept(choices, [PLANNED])
    events = Event.objects.values_list("vehicle__number", "date", "component__name")
    return {(vehicle, str(day), component) for vehicle, day, component in events}


def print_score(name: str, found: set[Replacement], labels: set[Replacement]) -> None:
    both = len(found & labels)
    precision = f"{both / len(found):.0%}" if found else "-"
    print(f"{name:16} {len(labels):8} {len(found):6} {both:5} {precision:>9} {both / len(labels):6.0%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--differences", action="store_true", help="List the jobs on which they differ.")
    options = parser.parse_args()
    labels = labelled(options.folder)
    components = {component for _vehicle, _date, component in labels}
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(FLEETLIFE_HOME=home, DJANGO_SETTINGS_MODULE="fleetlife.settings")
        os.environ.update(DATABASE_URL="", REDIS_URL="")
        django.setup()
        found = proposed(options.folder, components)
        if options.differences:
            print_differences(found, labels)
    print("\ncomponent        labelled  found  both precision recall")
    for name in sorted(components):
        print_score(name, *({each for each in events if each[2] == name} for events in (found, labels)))
    print_score("all", found, labels)


def print_differences(found: set[Replacement], labels: set[Replacement]) -> None:
    from fleet.models import JobLine

    for vehicle, day, component in sorted(found ^ labels, key=lambda each: (each[2], each in found)):
        lines = JobLine.objects.filter(vehicle__number=vehicle, date=day)
        own = lines.filter(event__component__name=component)
        texts = dict.fromkeys((own or lines).values_list("description", flat=True))
        print("not labelled" if own else "not found", component, " | ".join(texts), sep=": ")


if __name__ == "__main__":
    main()
