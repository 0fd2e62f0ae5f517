import tomllib

import pytest

from callcast.errors import SettingsError
from callcast.settings import parse_settings
from callcast.staffing.groups import idle_names, staffing_groups


def settings(text):
    return parse_settings({"staffing": tomllib.loads(text)})


def test_every_queue_is_in_exactly_one_group():
    stated = settings('groups = { vip = ["sales [vip]"], sales = ["sales*"], none = ["x"] }')
    queues = ["support", "sales uk", "sales [vip]", "vip", "sales uk"]
    assert staffing_groups(queues, stated) == {
        "sales": ["sales uk"],
        "support": ["support"],
        "vip": ["sales [vip]", "vip"],
    }


def test_a_name_that_does_nothing_is_reported():
    stated = settings(
        """
        groups.accounts = ["billing", "refnud*"]
        queues = { accounts.target = 0.7, "s*".target = 0.7, billing.target = 0.9, x.target = 0.9 }
        """
    )
    groups = staffing_groups(["billing", "refunds", "sales"], stated)
    misspelt, member, unknown = (finding.detail for finding in idle_names(groups, stated))
    assert "staffing.groups.accounts lists 'refnud*'" in misspelt
    assert "'billing' are not used: that queue is staffed in the group 'accounts'" in member
    assert "'x' are not used: no group or queue" in unknown


def test_a_queue_states_only_what_differs_and_an_option_overrides_both():
    staffing = settings(
        """
        target = 0.7
        shrinkage = 0.1
        abandonment.lost_call_cost = 3
        queues."s*" = { target = 0.9, within_seconds = 10, abandonment.daily_cap = 0.02 }
        queues.sales = { within_seconds = 5 }
        """
    ).staffing
    sales = staffing.policy_of("sales")
    assert (sales.target, sales.within_seconds, sales.shrinkage) == (0.9, 5, 0.1)
    assert (sales.abandonment.lost_call_cost, sales.abandonment.daily_cap) == (3, 0.02)
    assert staffing.policy_of("billing").target == 0.7
    changed = staffing.overridden({"target": 0.5}).policy_of("sales")
    assert changed == sales.model_copy(update={"target": 0.5})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("target = 80", "staffing.target"),
        ('groups = { a = ["x"], b = ["x"] }', "'x' is in two groups"),
        ("queues.sales.targt = 0.9", "staffing.queues.sales.targt: no such setting"),
        ('shifts = [{ name = "a", hours = 8 }, { name = "a", hours = 4 }]', "two shifts"),
        ('shifts = [{ name = "a", hours = 8, earliest_start = "9am" }]', "not a time of day"),
        ('shifts = [{ name = "a", hours = 8, latest_start = "09:00" }]', "needs an earliest"),
        (
            'shifts = [{ name = "a", hours = 2, breaks = [{ minutes = 30, after_minutes = 99 }] }]',
            "must end before the shift",
        ),
        ("abandonment.intercept = 0.1", "need a slope"),
        ("abandonment.limits = [{ min_agents = 5, max_agents = 4 }]", "above max_agents"),
    ],
)
def test_mistakes_are_named(text, message):
    with pytest.raises(SettingsError, match=message):
        settings(text)
