"""From broken rules to what the driver is told, in a way that people will leave switched on."""

from collections.abc import Sequence
from math import inf
from typing import Any

from attention_monitor.attention.assessment import Alert, Breach
from attention_monitor.attention.params import WarningParams
from attention_monitor.attention.rule import Moment, Rule
from attention_monitor.attention.timers import EPSILON

GAZE_LOST = "gaze_lost"  # stands in for a rule's name in the notice; it is never an event
_NEVER = (-inf, -inf)


class Policy:
    """The most severe rule wins, and its warning rises until the driver looks."""

    def __init__(self, params: WarningParams) -> None:
        self._params = params
        self.sounding: Rule[Any] | None = None
        self._breach: Breach
        self._since = self._episode = self._broken = -inf
        self._last: dict[str, tuple[float, float]] = {}  # start and end of each rule's warning
        self._lost = 0.0
        self._told: float | None = None

    def warning(self, now: Moment, broken: Sequence[tuple[Rule[Any], Breach]]) -> Alert | None:
        """`broken` holds the rules that are set to warn, the most severe first."""
        if not broken and self.sounding is None:
            return None
        t, params, before = now.t, self._params, self.sounding
        rule, breach = next(
            (pair for pair in broken if self._may_sound(pair[0], now)), (None, None)
        )
        if before and rule is not before and self._outlasts(before, rule, now):
            rule = before
        elif rule and breach and (before or not self._rests(rule, t)):
            self._breach, self._broken = breach, t
        else:
            rule = None

        if rule is not before:
            self._change(before, rule, t)
        if rule is None:
            return None
        risen = 1 + int((t - self._episode + EPSILON) / params.escalate)
        return Alert(self._breach, self._since, min(max(rule.level, risen), rule.top_level))

    def _may_sound(self, rule: Rule[Any], now: Moment) -> bool:
        started, _ = self._last.get(rule.name, _NEVER)
        return rule.may_sound(now) and now.t - started >= rule.spacing - EPSILON

    def _rests(self, rule: Rule[Any], t: float) -> bool:
        """Whether it would be chatter to break the silence for this rule."""
        _, ended = self._last.get(rule.name, _NEVER)
        return rule.level == 1 and t - ended < self._params.pause - EPSILON

    def _outlasts(self, rule: Rule[Any], rival: Rule[Any] | None, now: Moment) -> bool:
        """Whether a warning goes on for a moment, though its rule is no longer broken."""
        return (
            (rival is None or rival.rank > rule.rank)
            and now.t - self._broken <= self._params.hold
            and rule.lingers(now)
        )

    def _change(self, before: Rule[Any] | None, rule: Rule[Any] | None, t: float) -> None:
        if before:
            self._last[before.name] = (self._since, t)
        else:
            self._episode = t
        self.sounding, self._since = rule, t

    def notice(self, now: Moment) -> Alert | None:
        """Tell the driver that gaze is lost. A stray good sample does not put that off."""
        if now.away is not None:
            self._lost = 0.0 if self._told is not None else max(self._lost - now.dt, 0.0)
            self._told = None
            return None
        self._lost += now.dt
        limit = self._params.notice_after
        if self._lost < limit - EPSILON:
            return None
        if self._told is None:
            self._told = now.t
        reason = "The driver's eyes and head cannot be tracked."
        return Alert(Breach(GAZE_LOST, None, limit, self._lost, reason), self._told, 0)
