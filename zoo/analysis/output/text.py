"""An analysis in a few lines, for a terminal."""

from zoo.analysis.cascade import is_beat_model
from zoo.analysis.findings import GOOD, GRAVEST_FIRST, Analysis, Episode, Overall, Quality, clock
from zoo.analysis.resting.intervals import Intervals

LISTED_EPISODES = 10
INTERVALS = {
    "pr_ms": ("PR", " ms"),
    "qrs_ms": ("QRS", " ms"),
    "qt_ms": ("QT", " ms"),
    "qtc_bazett_ms": ("QTc (Bazett)", " ms"),
    "qtc_fridericia_ms": ("QTc (Fridericia)", " ms"),
    "qrs_axis": ("QRS axis", "°"),
}


def summary_text(analysis: Analysis) -> str:
    summary = analysis.summary()
    lead = f", lead {summary['lead']}" if summary["lead"] else ""
    lines = [f"{summary['name']}: {clock(summary['duration_s'])} at {summary['fs']:g} Hz{lead}"]
    if "leads" in summary:
        lines.append(f"  Leads       {', '.join(summary['leads'])}")
    if analysis.overall:
        lines.append(f"  Overall     {_verdict(analysis.overall)}")
        names, chances = summary["overall"].get("names", {}), analysis.overall.probabilities
        given = sorted(names.keys() & analysis.overall.labels, key=lambda label: -chances[label])
        lines += [f"    {label:>8}  {names[label]}" for label in given]
    if rate := summary["heart_rate"]:
        lines.append(
            f"  Heart rate  {rate['mean']:.0f} a minute ({rate['min']:.0f} to {rate['max']:.0f}); "
            f"longest RR {summary['longest_rr_s']:.2f} s"
        )
    if "intervals" in summary:
        figures = (f"{title} {figure}{unit}" for title, figure, unit in interval_texts(summary["intervals"]))
        lines.append(f"  Intervals   {', '.join(figures)}")
    shares = [
        f"{label} {one['count']:,} ({one['percent']:.1f}%)" for label, one in summary["labels"].items() if one["count"]
    ]
    lines.append(
        f"  Beats       {summary['beats']:,}"
        + (f": {', '.join(shares)}" if shares and is_beat_model(analysis.labellers[0]) else "")
    )
    if any(summary.get("couplets", {}).values()):
        lines.append(f"  Couplets    {', '.join(f'{label} {count:,}' for label, count in summary['couplets'].items())}")
    burdens = [
        f"{label} {one['count']:,} ({one['seconds']:,.1f} s, {one['percent']:.1f}%)"
        for label, one in summary["episodes"].items()
    ]
    lines.append(f"  Episodes    {', '.join(burdens) or _no_episodes(analysis)}")
    longest = _longest_of_each_kind(analysis.episodes)
    for one in longest:
        doubt = ", on poor leads" if one in analysis.on_poor_leads else ""
        lines.append(f"    {clock(one.start_s):>8}  {one.label}, {one.end_s - one.start_s:,.2f} s{doubt}")
    if len(analysis.episodes) > len(longest):
        lines.append(f"    and {len(analysis.episodes) - len(longest):,} shorter ones")
    if analysis.quality:
        lines.append(f"  Quality     {quality_text(analysis.quality)}")
    if analysis.not_looked_for:
        lines.append(f"  Limits      Not looked for: {', '.join(analysis.not_looked_for)}.")
    lines.append(
        f"  Models      {'; '.join(f'{stage}: ' + ', '.join(names) for stage, names in summary['models'].items())}"
    )
    lines += [f"  Note        {note}" for note in summary["notes"]]
    return "\n".join("".join(letter if letter.isprintable() else " " for letter in line) for line in lines)


def interval_texts(intervals: Intervals) -> list[tuple[str, str, str]]:
    """Each one's title, figure and unit."""
    return [
        (title, "not measured", "") if intervals[name] is None else (title, f"{intervals[name]:z.0f}", unit)
        for name, (title, unit) in INTERVALS.items()
    ]


def _no_episodes(analysis: Analysis) -> str:
    if analysis.beats.classes and not is_beat_model(analysis.labellers[0]):
        return "none; see the overall verdict"
    sought = [finding for finding in analysis.looked_for if finding in GRAVEST_FIRST]
    if not sought:
        return "not looked for"
    return f"no {' or '.join(sought)}" if set(GRAVEST_FIRST) & set(analysis.not_looked_for) else "none"


def quality_text(quality: dict[str, Quality]) -> str:
    bad = [f"{lead} {rating} ({usable}% usable)" for lead, (rating, usable) in quality.items() if rating != GOOD]
    if len(quality) == 1:
        ((rating, usable),) = quality.values()
        return f"{rating} ({usable}% usable)"
    if not bad:
        return "good in every lead"
    return ", ".join(bad) + ("; the others are good" if len(bad) < len(quality) else "")


def _longest_of_each_kind(episodes: list[Episode]) -> list[Episode]:
    """The longest episode of each label, and then the longest of the rest: noise must not crowd out a short pause."""
    by_length = sorted(episodes, key=lambda one: one.start_s - one.end_s)
    firsts = list({one.label: one for one in reversed(by_length)}.values())
    return sorted(list(dict.fromkeys([*firsts, *by_length]))[: max(LISTED_EPISODES, len(firsts))])


def _verdict(overall: Overall) -> str:
    chances = overall.probabilities
    shown = [f"{label} ({chances[label]:.2f})" for label in sorted(overall.labels, key=lambda x: -chances[x])]
    verdict = ", ".join(shown + [f"{target} {value:.4g}" for target, value in (overall.values or {}).items()])
    if not verdict:
        likeliest = max(chances, key=lambda label: chances[label])
        verdict = f"no label; the likeliest is {likeliest} ({chances[likeliest]:.2f})"
    return verdict
