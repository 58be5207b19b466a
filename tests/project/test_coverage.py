from tools import coverage


def test_every_item_of_the_note_points_at_a_section_and_a_test():
    table = coverage.PAGE.read_text("utf-8").partition(coverage.HEADER)[2]
    rows = [line.strip("| ").split(" | ") for line in table.splitlines()]
    assert [item for item, *_ in rows] == coverage.ITEMS
    taught, checked = coverage.sections(), coverage.tests()
    for item, section, test in rows:
        assert section in [coverage.link(*place) for place in taught[item]], item
        assert test.strip("`") in checked[item], item
