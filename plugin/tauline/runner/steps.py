"""The steps of a run: train or load a sampler, measure with checkpoints, and write the files."""

from __future__ import annotations

import contextlib
import json
import time
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from tauline.cards.card import Card, prefixed
from tauline.cards.unused import unused_notices, width_warnings
from tauline.errors import InputError, TaulineError
from tauline.generator.parts.assembly import Assembly, build_parts
from tauline.integration.allocation import MAX_SAMPLES, Goal
from tauline.integration.measurement import Measurement, measure
from tauline.integration.progress import Step
from tauline.integration.tasks import Integrand
from tauline.integration.training import Sampler, probe, train
from tauline.integration.workers import Workers, allowed_cores, cluster_workers, local_workers
from tauline.output import archives
from tauline.output.description import Description
from tauline.output.events import EventWriter
from tauline.output.files import FORMAT
from tauline.output.folder import CHECKPOINT, RESULT, SAMPLER, SUMS, RunFolder
from tauline.output.publish import publish
from tauline.output.result import result_document
from tauline.output.sample import EventSample
from tauline.runner.compatibility import obstacle
from tauline.runner.corrections import corrections_of, with_measured_corrections
from tauline.runner.options import Options
from tauline.runner.samplers import carried_over, sampler_of
from tauline.version import __version__

DEFAULT_PRECISION = 1e-3

_CHECKPOINT_SECONDS = 2.0
# What must be the same, besides the card, for a run to go on from a checkpoint.
_IDENTITY = ("seeds", "precision", "events", "event_format", "is_unweighted")


@dataclass
class Run:
    card: Card
    integrand: Integrand
    goal: Goal
    description: Description
    folder: RunFolder | None
    options: Options
    # Adding the clocks of this process and of the workers to it gives the CPU time of the whole run.
    _cpu_offset: float = 0.0

    @classmethod
    def from_card(cls, card: Card, folder: RunFolder | None, options: Options) -> Run:
        """Build the calculation, which is the last check of the card."""
        job, settings = card.job, card.run
        target = "virtual" if job.corrections == "virtual" and not job.loop_induced else None
        integrand = Integrand(repr(job), partial(build_parts, job), target, card.histograms)
        precision = settings.precision or (None if settings.events else DEFAULT_PRECISION)
        writes_events = folder is not None and settings.events != 0
        unweighted = settings.unweighted and writes_events
        goal = Goal(precision, settings.events or None, settings.max_samples or MAX_SAMPLES, unweighted)
        with prefixed(f"{card.source}:"):
            calculation = integrand.calculation()
            assert isinstance(calculation, Assembly)
            unused = unused_notices(card.contents, calculation.usage, job)
        description = Description(
            version=__version__,
            card=card.contents,
            seeds=[settings.seed],
            precision=goal.precision,
            events=goal.events,
            parts=[part.name for part in calculation.parts],
            weight_names=list(calculation.weight_names),
            components=list(calculation.components),
            target=target,
            scale_weights=list(calculation.scale_weights),
            histograms=list(card.histograms),
            event_format=settings.event_format if writes_events else None,
            beam_pdg=list(calculation.beam_pdg),
            beam_momenta=calculation.beam_momenta.tolist(),
            lhapdf_id=calculation.lhapdf_id,
            alpha=job.model.alpha,
            notices=[*card.notices, *unused, *calculation.notices],
            corrections=corrections_of(card, calculation.usage),
            warnings=width_warnings(calculation.usage),
        )
        return cls(card, integrand, goal, description, folder, options)

    def execute(self) -> dict[str, Any]:
        """Do what is left of the run, and return its result."""
        folder, options = self.folder, self.options
        if folder and options.resume and not options.overwrite and folder.is_finished():
            self._check_is_same(archives.read_sums(folder.path / SUMS).description)
            return json.loads((folder.path / RESULT).read_bytes())
        self._cpu_offset = -time.process_time()
        with self._workers() as workers:
            if options.train_only:
                return self._publish_sampler(self._sampler(workers))
            sampler, state = self._start(workers)
            try:
                state = self._measure(sampler, state, workers)
                self._conclude(state)
                events = self._write_events(state, workers)
                extra = {"cpu_seconds": self._cpu_seconds(workers)}
                if folder is None:
                    return result_document(self.description, state.tally) | extra | {"files": {}}
                self._write_sampler(folder.staging, sampler)
                return publish(folder, archives.Sums(self.description, state.tally, events), extra)
            except (KeyboardInterrupt, OSError, TaulineError) as error:
                raise self._with_advice(error) from None

    def _workers(self) -> contextlib.AbstractContextManager[Workers]:
        if self.options.scheduler:
            return cluster_workers(self.options.scheduler, self.options.report)
        return local_workers(self.card.run.workers or allowed_cores(), self.options.report)

    def _start(self, workers: Workers) -> tuple[Sampler, Measurement]:
        """Return the state at the checkpoint, or plan a new measurement."""
        folder = self.folder
        if folder and self.options.resume and folder.has_checkpoint():
            checkpoint = archives.read_checkpoint(folder.work / CHECKPOINT)
            self._check_is_same(checkpoint.description)
            self._cpu_offset += checkpoint.cpu_seconds
            # The tasks that are done keep their sums and events, also if the rest are sampled differently.
            sampler = self._stored_sampler(folder.work / SAMPLER, workers)
            if checkpoint.description.version != __version__:
                trial = probe(self.integrand, sampler, self.card.run.seed)
                self.description = with_measured_corrections(self.description, trial)
                self._check_is_same(checkpoint.description)
            self._write_sampler(folder.work, sampler)
            return sampler, checkpoint.state
        sampler = self._sampler(workers)
        with prefixed(f"{self.card.source}:"):
            state = Measurement.planned(self.integrand, sampler, self.goal)
        if folder:
            folder.clear(folder.work)
            self._write_sampler(folder.work, sampler)
            self._save(state, workers)
        return sampler, state

    def _check_is_same(self, earlier: Description) -> None:
        assert self.folder is not None
        if difference := obstacle(earlier, self.description, *_IDENTITY):
            raise InputError(
                f"{self.folder.path}: the run in this folder is not the one asked for: {difference}"
            )

    def _sampler(self, workers: Workers) -> Sampler:
        if path := self.options.sampler:
            return self._stored_sampler(path / SAMPLER if path.is_dir() else path, workers)
        with prefixed(f"{self.card.source}:"):
            return train(self.integrand, self.goal, self.card.run.seed, workers, self.options.report)

    def _stored_sampler(self, path: Path, workers: Workers) -> Sampler:
        """Return a stored sampler, after training whatever of it does not carry over."""
        stored, parts = sampler_of(self.card, path), self.integrand.calculation().parts
        starts = carried_over(stored, parts)
        stale = sum(not start.is_complete for start in starts)
        if not stale and stored.parts in (None, self.description.parts):
            return stored.sampler
        notice = (
            f"the sampler is from tauline {stored.version}, and {stale} of the {len(parts)} parts are now "
            "sampled differently; what carries over was kept, and the rest trained again"
        )
        self.description = replace(self.description, notices=[*self.description.notices, notice])
        with prefixed(f"{self.card.source}:"):
            return train(self.integrand, self.goal, self.card.run.seed, workers, self.options.report, starts)

    def _write_sampler(self, folder: Path, sampler: Sampler) -> None:
        layouts = [part.layout for part in self.integrand.calculation().parts]
        archives.write_sampler(folder / SAMPLER, self.description, sampler, layouts)

    def _cpu_seconds(self, workers: Workers) -> float:
        return self._cpu_offset + time.process_time() + workers.cpu_seconds

    def _publish_sampler(self, sampler: Sampler) -> dict[str, Any]:
        assert self.folder is not None
        self.folder.clear(self.folder.work)
        self.folder.clear(self.folder.staging)
        self._write_sampler(self.folder.staging, sampler)
        self.folder.publish()
        needed = sampler.pilot.needed(self.goal)
        return {
            "format": FORMAT,
            "samples_needed": round(needed.sum()),
            "notices": self.description.notices,
            "files": {"sampler": str(self.folder.path / SAMPLER)},
        }

    def _measure(self, sampler: Sampler, state: Measurement, workers: Workers) -> Measurement:
        keep = None
        if self.folder and self.description.event_format:
            keep = partial(archives.write_record, self.folder.work)
        states = measure(state, self.integrand, sampler, self.goal, self.card.run.seed, workers, keep)
        saved_at = time.monotonic()
        try:
            for state in states:
                value, error = (array[self.description.target_column] for array in state.tally.estimate())
                self.options.report(Step("Measuring", state.tasks_done, state.tasks_planned, (value, error)))
                if time.monotonic() > saved_at + _CHECKPOINT_SECONDS:
                    self._save(state, workers)
                    saved_at = time.monotonic()
        finally:
            # On a full disk the earlier checkpoint stands, and the next write reports the fault.
            with contextlib.suppress(OSError):
                self._save(state, workers)
        return state

    def _conclude(self, state: Measurement) -> None:
        """Add to the description what only the finished measurement can tell."""
        description, written = (
            with_measured_corrections(self.description, state.tally),
            sum(state.kept_events),
        )
        if description.events and written != description.events:
            notice = f"the run has {written} events, not {description.events}: each of its parts needs two"
            description = replace(description, notices=[*description.notices, notice])
        self.description = description

    def _save(self, state: Measurement, workers: Workers) -> None:
        if self.folder:
            checkpoint = archives.Checkpoint(self.description, state, self._cpu_seconds(workers))
            archives.write_checkpoint(self.folder.work / CHECKPOINT, checkpoint)

    def _write_events(self, state: Measurement, workers: Workers) -> EventSample | None:
        if self.folder is None:
            return None
        self.folder.clear(self.folder.staging)
        if not self.description.event_format or not state.kept.events.any():
            return None
        name = f"events.{self.description.event_format}"
        if self.goal.unweighted:
            sample = EventSample.unweighted(name, sum(state.kept_events), state.tally)
        else:
            sample = EventSample.from_tally(name, state.kept)
        writer = EventWriter(self.description, sample)
        writer.write(self.folder.staging, self.folder.work, state, workers, self.options.report)
        return sample

    def _with_advice(self, error: BaseException) -> BaseException:
        """Add to the error that broke a run off how to go on with it."""
        if self.folder is None or (
            type(error) not in (KeyboardInterrupt, TaulineError) and not isinstance(error, OSError)
        ):
            return error
        advice = f"to go on, run the same command with --resume --output {self.folder.path}"
        if isinstance(error, FileNotFoundError) and self.options.scheduler:
            advice = (
                "workers that write events must see the output folder at the same path; --events 0 needs none"
            )
        if isinstance(error, OSError):
            return TaulineError(f"{error.filename}: {str(error.strerror).lower()}; {advice}")
        return type(error)(f"{str(error) or 'interrupted'}; {advice}")
