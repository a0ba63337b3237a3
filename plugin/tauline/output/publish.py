"""The last step of a run or a merge: write its files, and move them into place together."""

from __future__ import annotations

from typing import Any

from tauline.output.archives import Sums, write_sums
from tauline.output.files import write_json
from tauline.output.folder import HISTOGRAMS, RESULT, SAMPLER, SUMS, YODA, RunFolder
from tauline.output.histograms import write_histograms
from tauline.output.result import result_document
from tauline.output.yoda import write_yoda


def publish(folder: RunFolder, sums: Sums, extra: dict[str, Any]) -> dict[str, Any]:
    """Add sums, histograms and the result, with `extra` in it, to the files that are staged already."""
    staging, description = folder.staging, sums.description
    result = result_document(description, sums.tally) | extra
    write_sums(staging / SUMS, sums)
    if description.histograms:
        write_histograms(staging / HISTOGRAMS, description, result["histograms"])
        write_yoda(staging / YODA, description, result["histograms"])

    names = {"histograms": HISTOGRAMS, "yoda": YODA, "sums": SUMS, "sampler": SAMPLER}
    names = {kind: name for kind, name in names.items() if (staging / name).exists()} | {"result": RESULT}
    if sample := sums.events:
        names = {"events": sample.file_name} | names
        result["events"] = sample.events
        if description.is_unweighted:
            result["repeated_events"] = int(sums.tally.repeated.sum())
        result["events_cross_section_pb"] = {"value": sample.values[0], "error": sample.errors[0]}
    result["files"] = {kind: str(folder.path / name) for kind, name in names.items()}
    write_json(staging / RESULT, result)
    folder.publish()
    return result
