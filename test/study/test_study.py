import pytest
from drive_files import PHONE, write_drive
from support import csv_rows


def test_a_table_of_drives_carries_on_skips_and_pools(cli, tmp_path):
    write_drive(tmp_path / "a", 10, [(2, 3, PHONE)])
    write_drive(tmp_path / "b", 5, [(1, 2, PHONE), (2.5, 4.5, PHONE)])
    table, out = tmp_path / "drives.csv", tmp_path / "out"
    table.write_text(
        "name;driver;condition;gaze\n"
        "broken;P2;day;a/ego.csv\na;P1;day;a/gaze.csv\nb;P1;night;b/gaze.csv\n"
    )

    status, printed, _ = cli("study", table, "--out", out, "--jobs", 2)
    assert status == 1
    assert "failed: broken: " in printed
    assert "no column azimuth" in printed
    away = {
        (row["level"], row["driver"], row["condition"]): (int(row["glances"]), float(row["share"]))
        for row in csv_rows(out / "metrics.csv")
        if row["zone"] == "away_from_road"
    }
    assert away["drive", "P1", "day"] == pytest.approx((1, 0.1), abs=1e-4)
    assert away["condition", "", "night"] == pytest.approx((2, 0.6), abs=1e-4)
    assert away["driver", "P1", ""] == pytest.approx((3, 4 / 15), abs=1e-4)

    write_drive(tmp_path / "b", 6)
    table.write_text(table.read_text().replace("broken;P2;day;a/ego.csv\n", ""))
    assert cli("study", table, "--out", out)[0] == 0
    assert [row["status"] for row in csv_rows(out / "outcomes.csv")] == ["up to date", "analysed"]


def test_a_folder_of_drives_is_redone_when_a_parameter_changes(cli, tmp_path):
    write_drive(tmp_path / "drives/first", 2)
    (tmp_path / "drives/readme.txt").touch()
    command = ("study", tmp_path / "drives", "--out", tmp_path / "out")
    assert "readme.txt is not a bag" in cli(*command)[1]
    assert "1 up to date" in cli(*command)[1]
    assert "1 analysed" in cli(*command, "--set", "rules.lead.mode=log")[1]
