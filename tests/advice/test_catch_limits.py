import numpy as np
import pytest

from forecaster.advice.catch_limits import catch_limits, sector_accounts
from forecaster.stock.fishery import Sector
from tests.stocks import FIRST_YEAR, random_case, with_fishery

ABC = np.array([100.0, 200.0, 300.0, 40.0])[None, :, None] * np.ones((2, 1, 4))


def limits_of(*sectors):
    shares = {FIRST_YEAR: (1.0,) * len(sectors)} if sectors else {}
    case = with_fishery(random_case(1, fleets=4, simple=True), sectors=sectors, shares=shares)
    found = catch_limits(case, 2 * ABC, ABC)
    rows = np.stack([found.ofl, found.abc, found.acl, found.act], axis=-1)[0, :, 0]
    return found, {a.name: pytest.approx(row) for a, row in zip(found.accounts, rows, strict=True)}


def recreational(**buffers):
    private = Sector("Private", (1,), acl_fraction=0.5, act_fraction=0.8)
    return Sector("Recreational", parts=(private, Sector("For-hire", (2,))), **buffers)


def test_buffers_multiply_down_the_levels_and_add_up_to_the_total():
    commercial = Sector("Commercial", (0,), act_fraction=0.95)
    found, rows = limits_of(commercial, recreational(acl_fraction=0.9))
    assert rows == {
        "Commercial": [200, 100, 100, 95],
        "Recreational": [1000, 500, 450, 72 + 270],
        "Private": [400, 200, 90, 72],
        "For-hire": [600, 300, 270, 270],
        "Unallocated": [80, 40, 40, 40],
        "Total": [1280, 640, 590, 95 + 342 + 40],
    }
    assert found.buffered
    assert [account.within for account in found.accounts][1:4] == ["", *["Recreational"] * 2]


def test_a_part_with_no_target_buffer_uses_its_parents():
    _, rows = limits_of(recreational(act_fraction=0.6))
    assert rows["Recreational"] == [1000, 500, 500, 300]
    assert rows["For-hire"] == [600, 300, 300, 180]
    assert rows["Private"] == [400, 200, 100, 80]


def test_with_no_sectors_there_is_only_a_total():
    found, rows = limits_of()
    assert rows == {"Total": [1280, 640, 640, 640]}
    assert not found.buffered


def test_a_sector_named_total_keeps_its_own_row():
    _, rows = limits_of(Sector("Total", (0,)), Sector("Unallocated", (1,)))
    assert [rows[name] for name in ("Total", "Total fleets")] == [
        [200, 100, 100, 100],
        [1280, 640, 640, 640],
    ]
    assert len(rows) == 4


def test_a_part_with_an_act_fraction_of_one_does_not_take_its_parents():
    parts = (Sector("Private", (1,), act_fraction=1.0), Sector("For hire", (2,)))
    case = with_fishery(
        random_case(1, fleets=3, simple=True),
        sectors=(Sector("Recreational", parts=parts, act_fraction=0.6),),
        shares={0: (1,)},
    )
    acts = {account.name: account.act.sum() for account in sector_accounts(case)}
    assert (acts["Private"], acts["For hire"]) == (1.0, 0.6)
