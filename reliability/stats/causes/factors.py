"""Compare the levels of each factor, and say when another factor could be the cause instead."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .group_tests import CONFIRMING_Z, Trial
from .hazards import Hazards, Term
from .study import Factor, Level, Study, levels_of

MAX_SHOWN = 8  # levels of one factor that get an estimate
MIN_TANGLE = 1.4  # a rival is tangled with a level if allowing for it widens the level's bounds this much


@dataclass(frozen=True)
class Comparison:
    levels: list[Level]
    compared: int  # how many levels were tested
    mean_life: float  # of the levels that do not stand out, by the Weibull
    tied_to: tuple[str, ...] = ()  # factors that go so closely with this one that the levels cover both
    explained: int | None = None  # a level that stands out only until `explained_by` is allowed for
    explained_by: tuple[str, ...] = ()


class FactorSearch:
    """The comparisons of a study's factors."""

    def __init__(self, study: Study) -> None:
        self.study, self.factors = study, study.factors

    def comparisons(self) -> dict[str, Comparison]:
        searches = {name: self._standing_out(name) for name in self.factors}
        found = {name: search[0] for name, search in searches.items()}
        return {name: self._comparison(name, found, searches[name][1]) for name in self.factors}

    def _rivals(self, name: str) -> list[str]:
        return [other for other in self.study.wholes if other not in (name, self.factors[name].groups)]

    def _given(self, name: str, terms: Sequence[Term]) -> Hazards:
        """A model in which to test the factor's levels."""
        return self.study.model.cells.fit(
            [*self.study.allowances, Term(self.factors[name].codes < 0), *terms]
        )

    def _next_level(self, name: str, model: Hazards, found: Sequence[int]) -> tuple[int, Trial] | None:
        codes = self.factors[name].codes
        levels = levels_of(codes)
        others = [code for code in levels if code not in found]
        if len(others) != 2:
            return self.study.suspect(model, codes, others, len(levels)) if len(others) > 2 else None
        # Two levels make one comparison, which is told from the side of the shorter life.
        worse = max(others, key=model.screen(codes).__getitem__)
        return self.study.suspect(model, codes, [worse], len(levels) if found else 1)

    def _standing_out(self, name: str) -> tuple[list[int], Hazards]:
        """The levels that stand out, each tested against those that are left; and the model with them."""
        found: list[int] = []
        model = self._given(name, [self.study.wholes[other] for other in self._rivals(name)])
        while len(found) < MAX_SHOWN and (suspect := self._next_level(name, model, found)):
            found.append(suspect[0])
            model = suspect[1].after
        return found, model

    def _levels(self, name: str, found: Sequence[int], model: Hazards) -> list[Level]:
        """Estimates for the levels that stand out, and for the largest others."""
        factor, levels = self.factors[name], []
        codes, sizes = factor.codes, np.bincount(factor.codes + 1)[1:]
        for place, code in enumerate(found, len(model.terms) - len(found)):
            without = model.cells.fit([*model.terms[:place], *model.terms[place + 1 :]])
            trial = self.study.tests.trial(without, codes == code)
            changed_on = self._change_of_part(factor, trial) if factor.of_parts else None
            levels.append(self.study.level(code, trial, True)._replace(changed_on=changed_on))
        others = sorted(set(levels_of(codes)) - set(found), key=lambda code: (-sizes[code], code))
        if len(others) <= 2:
            largest = others.pop(0)
            levels.append(Level(largest, int(np.sum(self.study.bands.failed & (codes == largest))), None))
        shown = others[: max(MAX_SHOWN - len(levels), 0)]
        return levels + [
            self.study.level(code, self.study.tests.trial(model, codes == code)) for code in shown
        ]

    def _change_of_part(self, factor: Factor, trial: Trial) -> int | None:
        """The day on which this part replaced the others, or they it, if that day explains as much."""
        compared = factor.codes >= 0
        order = np.argsort(self.study.lives.start_day[compared], kind="stable")
        days, own = self.study.lives.start_day[compared][order], trial.group[compared][order]
        day = int(days[min(np.abs(np.cumsum(own - own.mean())).argmax() + 1, days.size - 1)])
        later = compared & (self.study.lives.start_day >= day)
        again = self.study.tests.trial(trial.before.with_group(later), trial.group)
        return day if abs(again.z) < CONFIRMING_Z and again.error > MIN_TANGLE * trial.error else None

    def _compared(self, name: str, found: Sequence[int], model: Hazards) -> Comparison:
        codes = self.factors[name].codes
        usual = (codes >= 0) & ~np.isin(codes, found)
        return Comparison(
            self._levels(name, found, model), len(levels_of(codes)), self.study.mean_life(model, usual)
        )

    def _comparison(self, name: str, found: Mapping[str, Sequence[int]], model: Hazards) -> Comparison:
        """The factor's levels, and what changes if only the other factors' proven levels are allowed for."""
        result, rivals = self._compared(name, found[name], model), self._rivals(name)
        if not rivals:
            return result
        known = {each: [Term(self.factors[each].codes == code) for code in found[each]] for each in found}
        proven = [term for each in (*rivals, name) for term in known[each]]
        loose = self._given(name, proven)
        if suspect := self._next_level(name, loose, found[name]):
            code, trial = suspect
            if tangled := self._blurring(name, proven, trial):
                result = self._compared(name, [*found[name], code], trial.after)
                result.levels[len(found[name])] = result.levels[len(found[name])]._replace(
                    tangled_with=tangled
                )
            return result
        if not found[name] and all(level.effect.vague for level in result.levels if level.effect):
            trial = self.study.tests.trial(loose, self.factors[name].codes == result.levels[0].code)
            if tied := self._blurring(name, proven, trial):
                result = replace(self._compared(name, [], loose), tied_to=tied)
        causes = tuple(other for other in rivals if found[other])
        if causes and (suspect := self._next_level(name, self._given(name, known[name]), found[name])):
            code, trial = suspect
            left = {
                cause: abs(
                    self.study.tests.trial(self._given(name, known[cause] + known[name]), trial.group).z
                )
                for cause in causes
            }
            enough = tuple(cause for cause in causes if left[cause] < CONFIRMING_Z)
            return replace(result, explained=code, explained_by=enough or (min(left, key=left.__getitem__),))
        return result

    def _blurring(self, name: str, proven: Sequence[Term], trial: Trial) -> tuple[str, ...]:
        """The other factors that are tangled with the trial's group."""
        errors = {
            rival: self.study.tests.trial(
                self._given(name, [*proven, self.study.wholes[rival]]), trial.group
            ).error
            for rival in self._rivals(name)
        }
        return tuple(rival for rival, error in errors.items() if error > MIN_TANGLE * trial.error)
