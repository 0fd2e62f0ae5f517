"""The rules as Great Expectations suites. Importing this takes seconds."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import great_expectations as gx
import pandas as pd
from great_expectations.data_context.types.base import (
    DataContextConfig,
    InMemoryStoreBackendDefaults,
    ProgressBarsConfig,
)

from callcast.errors import CallcastError
from callcast.quality.rules import Rule


class ExpectationsJudge:
    def __init__(self) -> None:
        config = DataContextConfig(
            store_backend_defaults=InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
            analytics_enabled=False,
            progress_bars=ProgressBarsConfig(globally=False),
        )
        self.context = gx.get_context(project_config=config, mode="ephemeral")
        asset = self.context.data_sources.add_pandas("inbox").add_dataframe_asset("records")
        self._batches = asset.add_batch_definition_whole_dataframe("new")

    def unexpected(self, values: Mapping[Rule, pd.Series]) -> dict[Rule, pd.Series]:
        rules = {f"rule_{number}": rule for number, rule in enumerate(values)}
        # Shorter columns are padded with nulls, which expectations pass over.
        frame = pd.DataFrame({column: values[rule] for column, rule in rules.items()})
        results = self._validate(frame, [_expectation(*item) for item in rules.items()])
        for result in results.values():
            # One that could not run names no rows, which must not pass for a clean bill.
            if not result.success and not result.result.get("unexpected_index_list"):
                raise CallcastError(f"Great Expectations failed: {result.exception_info}")
        return {
            rule: values[rule].loc[results[column].result.get("unexpected_index_list") or []]
            for column, rule in rules.items()
        }

    def absent(self, columns: Collection[str], required: Sequence[str]) -> list[str]:
        expectations = [gx.expectations.ExpectColumnToExist(column=name) for name in required]
        results = self._validate(pd.DataFrame(columns=sorted(columns)), expectations)
        return [name for name in required if not results[name].success]

    def _validate(self, frame: pd.DataFrame, expectations: list[Any]) -> dict[str, Any]:
        suite = gx.ExpectationSuite("records", expectations=expectations)
        batch = self._batches.get_batch({"dataframe": frame})
        results = batch.validate(suite, result_format="COMPLETE").results
        return {result.expectation_config.kwargs["column"]: result for result in results}


def _expectation(column: str, rule: Rule) -> Any:
    if rule.allowed:
        return gx.expectations.ExpectColumnValuesToBeInSet(
            column=column, value_set=list(rule.allowed), description=rule.reason
        )
    return gx.expectations.ExpectColumnValuesToBeBetween(
        column=column, min_value=rule.low, max_value=rule.high, description=rule.reason
    )
