"""What is done to a deployment while it runs: upgrades, settings, reopenings and moves.

None of it may change the end result. Wrong rules and settings are put right before anything that
they touch is final, and an action that is held back past the window is entered by reopening.
"""

from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import count
from unittest.mock import patch

from exdate.domain.methods.ratio import Ratio
from exdate.schemas.journal import Chain
from exdate.schemas.policy import Options
from exdate.streams import release
from exdate.streams.commit.restoring import restore_partition

from .broker import Broker, MemoryLog
from .cluster import Cluster
from .markets import NO_DEADLINE

WRONG_RULES = {"idem": {"k_decimals": 3, "cash_rounded_per": "position", "renames": False}}


def _with_the_cash_reversed(self, old, renamed, price, rulebook, restate=Ratio.restate):
    return restate(self, old, renamed, price, replace(rulebook, cash_differential="value_gained"))


class Operator(ExitStack):
    def __init__(self, cluster, market):
        super().__init__()
        self.cluster, self.market, self.random = cluster, market, cluster.random
        self._releases, self._requests = count(1), count(1)
        self._release = self.enter_context(patch.object(release, "name", return_value="0"))
        self.callback(lambda: self.cluster.stop())

    def run(self, waves):
        missed = self._hold_back_an_action(waves)
        for number, wave in enumerate(waves):
            # Nothing leaves the window in the first wave.
            if number == 0 and self.cluster.happens("wrong at first", 0.4):
                self.random.choice((self._start_with_a_fault, self._start_with_wrong_settings))(
                    wave
                )
            elif self.cluster.happens("upgrade", 0.15):
                self._interrupt(wave, self._upgrade)
            else:
                self.cluster.run(wave)
            if self.cluster.happens("reopening", 0.15):
                shares = [fact["underlying"] for fact, _ in self.market.facts if fact["underlying"]]
                self._reopen(self.random.choice(shares), self._day())
            if self.cluster.happens("move", 0.15):
                self._move(self.random.choice((1, 2, 3)))
        if missed:
            for underlying in self._with_its_relatives(missed[0]["underlying"]):
                self._reopen(underlying, min(each["ex_date"] for each in missed))
            self.cluster.run(missed)

    def _with_its_relatives(self, underlying):
        """Its series may have passed to other shares, and it may be in their baskets."""
        found = [underlying]
        for share in found:
            for fact, _ in self.market.facts:
                into = fact.get("terms", {}).get("into")
                if into and share in (pair := (fact["underlying"], into)):
                    found += [each for each in pair if each not in found]
        return found

    def _day(self):
        return self.random.choice(self.market.days)

    def _interrupt(self, wave, change):
        cut = self.random.randint(len(wave) // 2, len(wave))
        self.cluster.run(wave[:cut], steps=self.random.choice((None, 1, 10, 40)))
        change()
        self.cluster.run(wave[cut:])

    def _upgrade(self):
        self._release.return_value = str(next(self._releases))
        self.cluster.restart()

    def _start_with_a_fault(self, wave):
        def mend():
            fault.close()
            self._upgrade()

        with ExitStack() as fault:
            fault.enter_context(patch.object(Ratio, "restate", _with_the_cash_reversed))
            # Cash needs most of a wave's facts, so an early cut seldom leaves any to revise.
            if self.random.random() < 0.6:
                self.cluster.run(wave)
                wave = []
            self._interrupt(wave, mend)
        journal = (line for part in self.cluster.broker.parts for line in part.journal())
        self.cluster.tally["revised by an upgrade"] += any(
            b'"corrections":["' in e for e in journal
        )

    def _start_with_wrong_settings(self, wave):
        self.cluster.tally["settings"] += 1
        self.cluster.restart(options=Options(WRONG_RULES))
        self._interrupt(wave, lambda: self.cluster.restart(options=Options({})))
        self.cluster.restart(options=Options(marker_lead_days=2))  # which must keep the rules
        self.cluster.run([])

    def _hold_back_an_action(self, waves):
        announced = [each.fact for each in self.market.facts if "ex_date" in each.fact]
        if len(waves) == 1 or not announced or not self.cluster.happens("late action", 0.3):
            return []
        chosen = self.random.choice(announced)

        def is_missed(fact):
            return all(fact.get(name) == chosen[name] for name in ("type", "underlying", "id"))

        if any(is_missed(fact) and "ex_date" not in fact for wave in waves for fact in wave):
            return []
        others = (fact for wave in waves for fact in wave if not is_missed(fact))
        if not any(fact.get("underlying") == chosen["underlying"] for fact in others):
            return []  # a share that the journal has never heard of cannot be reopened
        # A price may come however late only while its action waits for it.
        awaited = [fact for fact, deadline in self.market.facts if deadline == NO_DEADLINE]
        relatives = self._with_its_relatives(chosen["underlying"])
        if any(fact["underlying"] in relatives for fact in awaited):
            return []
        missed = [fact for wave in waves for fact in wave if is_missed(fact)]
        for wave in waves:
            wave[:] = [fact for fact in wave if not is_missed(fact)]
        return missed

    def _reopen(self, underlying, since):
        request = {"type": "reopen", "underlying": underlying, "since": since}
        self.cluster.run([request | {"id": str(next(self._requests))}])

    def _move(self, partitions):
        old, new = self.cluster, Broker(partitions)
        old.stop()
        for number in range(partitions):
            while not self._restore(old, new, number):
                pass
        self.cluster = Cluster(self.random, partitions, old.tally, broker=new)
        self.cluster.run([])

    def _restore(self, old, new, number):
        """False if it was killed."""
        log, chain = MemoryLog(new, number, old.loses_answer), Chain(number, new.partitions)
        with closing(restore_partition(old.broker.parts, log, chain, 1)) as work:
            try:
                while not old.happens("crash in a restore", 0.002):
                    work.send(None)
            except TimeoutError:
                return False
            except StopIteration:
                return True
        return False
