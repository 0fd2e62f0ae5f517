"""Can I trust today's numbers?"""

from callcast.report.blocks import Block, Note, Section
from callcast.report.findings import notices
from callcast.report.night.results import Results
from callcast.report.words import counted, long_day


def trust(results: Results) -> Section:
    forecast = results.daily.queue.nunique()
    lead = f"{counted(forecast, 'queue')} forecast"
    if len(results.queues) == 1 and results.queues != ["all"]:
        lead += f" ({results.queues[0]})"
    if forecast < len(results.queues):
        lead = f"{forecast:,} of {len(results.queues):,} queues forecast"
    if results.data_through:
        lead += f", from calls up to {long_day(results.data_through)}"
    findings = results.findings
    if len(results.queues) == 1:
        findings = findings.assign(queue=None)
    blocks: list[Block] = [_verdict(results), *notices(findings)]
    return Section("trust", "Can I trust today's numbers?", f"{lead}.", blocks)


def _verdict(results: Results) -> Note:
    findings = results.findings
    errors, warnings = ((findings.severity == level).sum() for level in ("error", "warning"))
    if errors or results.daily.queue.nunique() < len(results.queues):
        return Note("Not all of them. Something was left out, so totals may be too low.", "error")
    if (findings.check == "stale_data").any():
        return Note(
            "With care. Recent logs are missing, so the plan rests on older days.", "warning"
        )
    if warnings:
        return Note(f"With care. Read {counted(warnings, 'warning')} first.", "warning")
    return Note("Yes. No check raised a warning.", "good")
