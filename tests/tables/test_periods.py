import pytest

from mipc_gym.tables import TableError, read_demand


@pytest.mark.parametrize(
    "labels",
    [
        ("2023-12-31", "2024-01-01", "2024-01-02"),
        ("2023-12-31T00:00:00Z", "2024-01-01T00:00:00Z", "2024-01-02T00:00:00Z"),
        ("2024-01-01 11:00 AM", "2024-01-01 12:00 PM", "2024-01-01 1:00 PM"),
        ("31/12/2023", "01/01/2024", "02/01/2024"),
        ("12/31/23", "1/1/24", "1/2/24"),
        ("01.02.2024", "03.02.2024", "02.03.2024"),
        ("31 Dec 2023", "Jan 1st 2024", "2024-01-02"),
        ("20231231", "20240101", "20240102"),
        ("45291", "45292", "45293"),
        ("Dec-99", "Jan-00", "Feb-00"),
        ("Dez 2023", "Jänner 2024", "Feb. 2024"),
        ("juin 2024", "juil. 2024", "août 2024"),
        ("202312", "202401", "202402"),
        ("2023M12", "2024M01", "2024M02"),
        ("1-11", "1-12", "2-01"),
        ("2020-W52", "2020-W53", "2021-W01"),
        ("KW 51", "KW 52", "KW 1"),
        ("Q4 2023", "2024Q1", "Q2-24"),
        ("Nov", "Dec", "Jan"),
        ("Period 9", "Period 10", "Period 11"),
    ],
)
@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0), (1, 2, 0)])
def test_periods_are_put_in_time_order(write, labels, order):
    table = read_demand(write("When,Bolt|" + "|".join(f"{labels[k]},{10 + k}" for k in order)))
    assert table.demand.T.tolist() == [[10, 11, 12]]
    assert ("put the periods in time order" in table.notes) == (order != (0, 1, 2))


def test_ambiguous_dates_need_their_order(write):
    path = write("Date,A|01/02/2024,1|03/01/2024,2|07/05/2024,3")
    with pytest.raises(TableError, match=r"'01/02/2024' may have .* --date-order dmy"):
        read_demand(path)
    assert read_demand(path, date_order="dmy").demand.T.tolist() == [[2, 1, 3]]
    assert read_demand(path, date_order="mdy").demand.T.tolist() == [[1, 2, 3]]


def test_even_spacing_settles_the_order_of_a_date(write):
    table = read_demand(write("Date,A|01/01/2024,3|01/11/2023,1|01/12/2023,2"))
    assert table.demand.T.tolist() == [[1, 2, 3]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Date,A|13/01/2024,1|01/14/2024,2", "different orders"),
        ("Month,A|2024-01,5|2024-13,6|2024-03,7", "row 3, column 'Month'"),
        ("Date,A|2024-02-28,5|2024-02-29,6|2024-02-30,7", "row 4, column 'Date'"),
        ("Date,A|2024-01-01,5|,6|2024-01-03,7", "row 3, column 'Date': the period is blank"),
    ],
)
def test_bad_periods_are_named(write, text, message):
    with pytest.raises(TableError, match=message):
        read_demand(write(text))


def test_long_form_restores_a_period_without_demand(write):
    table = read_demand(write("Month,Item,Qty|2024-01,A,1|2024-02,A,2|2024-04,A,4"))
    assert table.periods == ("2024-01", "2024-02", "2024-03", "2024-04")
    assert table.demand.T.tolist() == [[1, 2, 0, 4]]


def test_a_gap_in_listed_periods_is_noted(write):
    table = read_demand(write("Date,A|2024-01-31,1|2024-02-29,2|2024-04-30,3"))
    assert len(table.periods) == 3
    assert "first '2024-03'" in table.describe()


def test_weekends_are_not_gaps(write):
    days = [4, 5, 8, 9, 10, 11, 12, 15]
    table = read_demand(write("Date,Item,Qty|" + "|".join(f"2024-01-{d:02},A,1" for d in days)))
    assert (len(table.periods), table.notes) == (8, ())


def test_sales_are_grouped_by_day(write):
    table = read_demand(write("Date,Qty|2024-01-01 10:13,1|2024-01-01 15:47,2|2024-01-02 09:01,4"))
    assert (table.periods, table.demand.T.tolist()) == (("2024-01-01", "2024-01-02"), [[3, 4]])


@pytest.mark.parametrize(
    "text",
    [
        "Quarter,A|Q3,1|Q4,2|Q1,3|Q2,4|Q3,5",
        "FY,Month,A|2024,Nov,1|2024,Dec,2|2024,Jan,3|2024,Feb,4|2024,Mar,5",
        "time,A|1949,1|1949.25,2|1949.5,3|1949.75,4|1950,5",
        "Season,A|Spring,1|Summer,2|Autumn,3|Winter,4|Spring,5",
    ],
)
def test_periods_off_the_calendar_keep_their_order(write, text):
    assert read_demand(write(text)).demand.T.tolist() == [[1, 2, 3, 4, 5]]
