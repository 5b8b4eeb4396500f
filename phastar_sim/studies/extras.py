"""What the command writes beside a study's rows and summary: ratios, tables and figures."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from phastar_sim.core.notices import PhastarNotice, silencing
from phastar_sim.core.writing import write_text
from phastar_sim.studies import comparison, export, wide_tables
from phastar_sim.studies.baselines import baseline_text
from phastar_sim.studies.figures import automatic
from phastar_sim.studies.means import Tables
from phastar_sim.studies.storing.outputs import Ledger, hash_of

TABLE_FORMATS = {"md": export.to_markdown, "tex": export.to_latex}


class Extras(NamedTuple):
    baseline: str | None = None
    figures: str = "none"  # their format
    tables: str = "none"
    choices: automatic.Choices = automatic.USUAL

    def check(self, planned: Tables) -> None:
        """A slip in a flag should not come to light after hours of runs."""
        with silencing(PhastarNotice):
            self.choices.check(planned, self.baseline)

    def possible_names(self, results: Tables) -> Iterator[str]:
        """The name of every file that `write` may write. The results need no rows yet."""
        compares = self.baseline is not None
        if compares:
            yield "comparison.csv"
        if self.choices.pool is not None:
            yield "pooled-comparison.csv"
        if self.tables != "none":
            yield f"summary.{self.tables}"
        if self.tables != "none" and compares:
            yield f"comparison.{self.tables}"
        if self.figures != "none":
            for name in automatic.possible_names(results, compares, self.choices):
                yield f"{name}.{self.figures}"

    def baseline_text(self, results: Tables) -> str | None:
        """What the comparisons are of, so that those of another are known to be out of date."""
        if self.baseline is None:
            return None
        text = baseline_text(results, self.baseline)
        if self.choices.pool is None:
            return text
        return f"{text}, pooled by {', '.join(comparison.pooled_keys(results, self.choices.pool))}"

    def write(self, results: Tables, folder: Path) -> list[Path]:
        ledger = Ledger(folder)
        shows = hash_of(results)
        baseline = self.baseline_text(results)
        paths = []
        for path in self._written(results, folder):
            ledger.note(path, shows, baseline if path.stem.endswith("comparison") else None)
            paths.append(path)
        return paths

    def _written(self, results: Tables, folder: Path) -> Iterator[Path]:
        tables = {"summary": results.summary}
        if self.baseline is not None:
            tables["comparison"] = comparison.compare(results, self.baseline)
            path = folder / "comparison.csv"
            export.write_table(tables["comparison"].reset_index(), path)
            yield path
        if self.choices.pool is not None:
            tables["comparison"] = comparison.compare(
                results, self.baseline, pool=self.choices.pool
            )
            path = folder / "pooled-comparison.csv"
            export.write_table(tables["comparison"], path)
            yield path
        if self.tables != "none":
            for name, table in tables.items():
                if wide_tables.suits(results) or comparison.is_pooled(table):
                    table = wide_tables.wide(results, table)
                path = folder / f"{name}.{self.tables}"
                write_text(path, TABLE_FORMATS[self.tables](results, table))
                yield path
        if self.figures != "none":
            yield from automatic.save_figures(
                results, folder, self.figures, self.baseline, self.choices
            )
