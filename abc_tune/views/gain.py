"""The winner's gain over the default, as sentences."""

from collections.abc import Callable

from abc_tune.files.phrases import count
from abc_tune.ranking.intervals import Estimate
from abc_tune.tuning.results.analysis import Analysis
from abc_tune.tuning.results.findings import Findings
from abc_tune.tuning.results.gain import Duel, Gain, largest_share, most_saved_by_capping
from abc_tune.views.costs import cost_texts, mean_name, with_unit
from abc_tune.views.sentences import default_name, percent

_NOTABLE = 0.1  # The typical instance is mentioned if its ratio differs by so much from that of the means.
_DOMINANT = 0.9
_FEW_INSTANCES = 5
_TINY, _VAGUE = 1e-4, 10  # Of a ratio: its distance from 1, and a factor between the ends of its interval.
_MEASURE_IT = "A [holdout] or `abc-tune explain` measures it."


def gain_sentences(analysis: Analysis) -> list[str]:
    """The first stands by itself. Empty while there is no leader to compare."""
    findings, gain = analysis.findings, analysis.gain
    if not findings.leaders or findings.guessed:
        return []
    if gain is None or analysis.duel is None:
        sentences = [_why_unknown(analysis)]
    else:
        sentences = [
            _main(findings, gain),
            *_dominance(analysis.duel, gain),
            *_qualifications(findings, gain),
        ]
    return [*sentences, _capping(findings)] if findings.spent.caps else sentences


def _main(findings: Findings, gain: Gain) -> str:
    rule, default = findings.design.rule, default_name(findings.design)
    subject = "winner" if findings.complete else "leader"
    own, other = (with_unit(rule, cost) for cost in cost_texts([gain.winner, gain.default]))
    if gain.optimistic:
        where = f"On {count(gain.instances, 'tuning instance')} (an optimistic figure)"
    else:
        where = f"On {count(gain.instances, 'unseen instance')}"
    mean = mean_name(rule)
    if rule.is_timed and rule.timeout and any(gain.timeouts + gain.failures):
        where += f", by {mean},"  # The penalty is then part of the factor.
    if gain.speed_up:
        speed = _speed(gain.speed_up, f" as {default}", is_capped=gain.capped > 0)
        other = f"at least {other}" if gain.capped else other
        return f"{where} the {subject} is {speed}: its {mean} is {own} against {other}."
    if gain.winner == gain.default:
        same = f"{where} the {subject} and {default} have the same {mean}, {own}."
        return " ".join([same, *_speed_at_equal_cost(gain)])
    sign, direction = (1, "higher") if gain.winner > gain.default else (-1, "lower")
    if shown := _readable_ratio(gain):
        change = _mapped(shown, lambda ratio: sign * (ratio - 1))
        size = f"{percent(change.value)} {direction}{_interval(change, percent)}"
    else:
        change = _mapped(gain.improvement, lambda saving: -sign * rule.sign * saving)
        size = f"{_cost(change.value)} {direction}{_interval(change, _cost)}"
    return f"{where} the {subject}'s {mean} is {own}, against {other} for {default}: {size}."


def _readable_ratio(gain: Gain) -> Estimate | None:
    """None where a difference says more than percentages would."""
    if not gain.ratio or gain.speed_up:
        return gain.ratio
    value, low, high = gain.ratio
    is_vague = gain.instances > 1 if low is None or high is None else low < 1 < high and high > _VAGUE * low
    return None if is_vague or 0 < abs(value - 1) < _TINY else gain.ratio


def _dominance(duel: Duel, gain: Gain) -> list[str]:
    if gain.ratio and gain.instances > 1 and (share := largest_share(duel)) > _DOMINANT:
        return [f"One instance makes up {percent(share)} of both means."]
    return []


def _qualifications(findings: Findings, gain: Gain) -> list[str]:
    rule, sentences = findings.design.rule, []
    test = findings.holdout.test if findings.holdout else None
    low, high = gain.improvement.low, gain.improvement.high
    ratio = gain.speed_up_where_solved or _readable_ratio(gain)  # Equal timeouts favour neither.
    if ratio and ratio.low is not None and ratio.high is not None:
        low, high = ratio.low - 1, ratio.high - 1
    if solved := gain.speed_up_where_solved:
        speed = _speed(solved, is_capped=gain.capped > 0)
        sentences.append(f"Without the runs in which both timed out, it is {speed}.")
    if low is not None and high is not None and low < 0 < high:
        doubt = ", so the difference in means may be chance."
        if rule.by_mean and test and test.outcome != "not told apart" and not any(test.failures):
            doubt = ", as it is cautious about instances of unequal size. The holdout's test does find one."
        sentences.append(f"The interval includes no difference at all{doubt}")
    elif 1 < gain.instances < _FEW_INSTANCES:
        sentences.append(
            "So few instances may not be typical, and the true gain may lie outside the interval."
        )
    elif rule.by_mean and test and test.outcome == "not told apart" and low and not any(test.failures):
        sentences.append(
            "The holdout's t-test is less sure than this interval: it takes differences and not ratios, so "
            "the largest instances decide it."
        )
    typical = gain.typical_ratio
    is_measured = not gain.capped and not gain.speed_up_without_penalty
    if gain.ratio and typical and is_measured and abs(typical / gain.ratio.value - 1) > _NOTABLE:
        change = f"its cost is {percent(abs(typical - 1))} {'higher' if typical > 1 else 'lower'}"
        if rule.is_timed:
            change = f"it is {_factor(1 / typical)} times as fast"
        sentences.append(f"On a typical instance (the geometric mean) {change}.")
    if gain.winner != gain.default:
        sentences += _speed_at_equal_cost(gain)
    runs = count(gain.runs, "run")
    if any(gain.timeouts) or (rule.is_timed and rule.timeout):
        sentences.append(
            f"Timeouts in {runs}: {gain.timeouts[0]:,}, against the default's {gain.timeouts[1]:,}."
        )
    if any(gain.failures):
        sentences.append(
            f"Failures in {runs}: {gain.failures[0]:,}, against the default's {gain.failures[1]:,}."
        )
    if rule.is_timed and rule.timeout and any(gain.timeouts + gain.failures):
        sentences.append(f"Each counts as {rule.penalty:g} times the timeout.")
        if gain.speed_up_without_penalty:
            factor, more = _factor(gain.speed_up_without_penalty), ", or more" if gain.capped else ""
            sentences.append(f"If each counted only once, it would be {factor} times as fast{more}.")
    elif any(gain.timeouts + gain.failures):
        sentences.append("The means leave out those blocks.")
    if gain.capped:
        sentences.append(f"The default was capped in {gain.capped:,} of {runs}, and would have taken longer.")
    if gain.optimistic and gain.winner == gain.default and gain.instances < findings.instances:
        sentences.append(f"A gain may lie on the other instances. {_MEASURE_IT}")
    elif gain.optimistic:
        sentences.append("These instances also chose the winner. Add a [holdout] for a fair figure.")
    return sentences


def _speed_at_equal_cost(gain: Gain) -> list[str]:
    if not (speed_up := gain.speed_up_at_equal_cost):
        return []
    speed = _speed(speed_up)
    if gain.instances_at_equal_cost == gain.instances:
        return [f"It reaches an equal cost {speed}."]
    tied = f"{gain.instances_at_equal_cost:,} of {count(gain.instances, 'instance')}"
    return [f"It reaches an equal cost on {tied}, and there it is {speed}."]


def _why_unknown(analysis: Analysis) -> str:
    findings = analysis.findings
    space, default = findings.design.space, default_name(findings.design)
    if space.default is None:
        return "The gain is unknown, as the space has no [default] to measure it against."
    if findings.best == space.default:
        return (
            f"There is no gain{'' if findings.complete else ' so far'}: {default} itself is in first place."
        )
    if analysis.explanation and analysis.explanation.mean_costs:
        return f"The tuning runs do not measure the gain over {default}, but those of `explain` do."
    if analysis.duel and analysis.duel.capped:
        runs = f"{analysis.duel.capped:,} of {count(len(analysis.duel.board.blocks), 'run')}"
        return f"The gain is unknown, as {default} was capped in {runs}, too early to show one. {_MEASURE_IT}"
    if analysis.duel:
        return f"The gain is unknown, as the winner and {default} have no block on which both gave a cost."
    if not findings.complete:
        return f"The gain is not known yet, as {default} shares no block with the leader."
    cause = "shares no block with the winner" if space.contains(space.default) else "lies outside this space"
    return f"The gain is unknown, as {default} {cause}. {_MEASURE_IT}"


def _capping(findings: Findings) -> str:
    spent, most = findings.spent, most_saved_by_capping(findings)
    cut = f"Capping cut {count(spent.caps, 'run')} short, after {_cost(spent.capped_seconds)} s in all."
    if again := spent.caps - spent.unfinished:
        cut += f" Of these, {again:,} had to be made again."
    if most is None:
        return f"{cut} Without a timeout, there is no bound on what that saved."
    saved = f"at most {_cost(most)} s, if each would have reached the timeout" if most else "nothing"
    return f"{cut} That saved {saved}. The tuning runs took {_cost(spent.seconds or 0)} s."


def _mapped(estimate: Estimate, function: Callable[[float], float]) -> Estimate:
    if estimate.low is None or estimate.high is None:
        return Estimate(function(estimate.value), None, None)
    return Estimate(function(estimate.value), *sorted([function(estimate.low), function(estimate.high)]))


def _speed(factor: Estimate, rival: str = "", *, is_capped: bool = False) -> str:
    """A capped rival would have taken longer, so the interval then has no upper end."""
    speed = f"{_factor(factor.value)} times as fast{rival}{', or more' * is_capped}"
    if is_capped and factor.low is not None:
        return f"{speed} (95% interval: from {_factor(factor.low)} up)"
    return speed + _interval(factor, _factor)


def _interval(estimate: Estimate, show: Callable[[float], str]) -> str:
    if estimate.low is None or estimate.high is None:
        return " (one instance gives no interval)"
    return f" (95% interval: {show(estimate.low)} to {show(estimate.high)})"


def _factor(factor: float) -> str:
    return f"{factor:,.0f}" if factor >= 100 else f"{factor:#.3g}"


def _cost(cost: float) -> str:
    return cost_texts([cost])[0]
