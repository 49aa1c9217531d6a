from playwright.sync_api import expect

from tests.support.busy_day import FACTS, keep
from tests.support.doubtful import CLEAN, IN_DOUBT, TWO_VENUES
from tests.support.events import (
    announce,
    buzzi,
    cancel,
    close,
    dividend,
    price,
    series,
    split,
    trade,
)
from tests.support.venues import COVESTRO, SINA

expect.set_options(timeout=60_000)
SCRIPT = '"><img src=x onerror=alert(1)>&#x/?'
EVENING = [
    announce(dividend(), underlying="WAITING"),
    announce(split(), underlying="LATER", ex_date="2022-10-20"),
    *FACTS,
]


def statuses(page):
    return page.locator("main .status")


def ask_what_is_held(page, day, account=""):
    page.get_by_role("link", name="Held on a day").click()
    page.get_by_label("Date").fill(day)
    page.get_by_label("Account", exact=True).fill(account)
    page.get_by_role("button", name="Show").click()


def test_what_is_blocked_comes_first_and_the_calendar_is_live(serve, page, tmp_path):
    page.goto(serve("console", keep(tmp_path, EVENING)))
    expect(statuses(page)).to_have_text(["blocked", "scheduled", "applied"])
    expect(page.locator("tbody tr").first).to_contain_text(
        "waiting for the share's last price of 2022-10-14"
    )
    page.get_by_role("link", name="LATER").focus()
    keep(tmp_path, [price("10", underlying="WAITING")])
    expect(statuses(page)).to_have_text(["scheduled", "applied", "applied"])
    expect(page.get_by_role("link", name="LATER")).to_be_focused()


def test_from_the_search_to_an_explanation_by_keyboard_alone(serve, page, tmp_path):
    page.goto(serve("console", keep(tmp_path)))
    expect(statuses(page)).to_have_count(1)

    def tab_to(target):
        expect(target).to_be_visible()
        for _ in range(30):
            page.keyboard.press("Tab")
            if target.evaluate("element => element === document.activeElement"):
                return
        raise AssertionError(f"Tab never reaches {target}")

    tab_to(page.get_by_role("searchbox"))
    page.keyboard.type("acme3l\n")
    for name in ("C2@2022-10-17", "<b>x</b>", "Explain these figures"):
        tab_to(page.get_by_role("link", name=name, exact=True))
        if name.startswith("Explain"):
            expect(page.locator("tbody tr")).to_have_count(4)
        page.keyboard.press("Enter")
    expect(page.locator("main")).to_contain_text("Cause: trade T2, revision 2: cancelled")


def test_every_page_fits_a_narrow_screen_and_keeps_users_text_as_text(serve, page, tmp_path):
    odd = {"underlying": SCRIPT}
    facts = [
        announce(k="0.9", id=SCRIPT, **odd), series(SCRIPT, class_=SCRIPT, name=SCRIPT, **odd),
        price("2", SCRIPT, **odd), trade(SCRIPT, account=SCRIPT, series=SCRIPT, **odd),
        trade("T2", series="?" + SCRIPT, **odd), close(),
    ]  # fmt: skip
    books = keep(tmp_path, facts)
    keep(tmp_path, [trade(side=SCRIPT)], status=1)
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto(serve("console", books))
    for name in (SCRIPT, "Positions: 1", SCRIPT, "Explain these figures", "Alerts and rejections"):
        page.get_by_role("link", name=name, exact=True).first.click()
        expect(page.locator("main")).to_contain_text(SCRIPT)
        assert page.locator("img").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_positions_come_in_pages_and_reports_as_downloads(serve, page, tmp_path):
    facts = [*buzzi(), *(trade(f"T{n}", account=f"A{n:03}") for n in range(250)), close()]
    page.goto(serve("console", keep(tmp_path, facts)) + "/positions")
    expect(page.get_by_role("heading", name="Adjusted: 250")).to_be_visible()
    page.get_by_role("link", name="Last").click()
    expect(page.locator("tbody td:first-child")).to_have_text([f"A{n}" for n in range(200, 250)])
    page.get_by_role("link", name="Reports").click()
    page.get_by_label("Report").select_option("cash")
    page.get_by_label("Account", exact=True).fill("A007")
    with page.expect_download() as download:
        page.get_by_role("button", name="CSV").click()
    assert download.value.path().read_text().splitlines()[1:] == ["A007,EUR,2022-10-18,-1.80"]


def test_a_days_holdings_come_in_pages_after_their_doubts(serve, page, tmp_path):
    many = (trade(f"B{n}", account=f"A{n:03}") for n in range(150))
    page.goto(serve("console", keep(tmp_path, [*many, *IN_DOUBT])))
    ask_what_is_held(page, "2022-10-17")
    expect(page.locator("main section").first.locator("li")).to_contain_text(["<i>C9</i>"])
    page.get_by_role("link", name="Next").click()
    last = [*(f"A{n}" for n in range(100, 150)), "HOUSE"]
    expect(page.locator("tbody td:nth-child(2)")).to_have_text(last)
    keep(tmp_path, [trade("T2", account=SCRIPT)])
    ask_what_is_held(page, "2022-10-14", SCRIPT)
    row = ["ACME", SCRIPT, "C1", "10", "0", "ACME", "call", "2023-12-15", "100", "20.0000"]
    expect(page.locator("tbody td")).to_have_text(row)
    ask_what_is_held(page, "2022-01-03")
    expect(page.locator("main [role=alert]")).to_contain_text("before the window of ACME")


def test_on_kafka_it_follows_the_workers(serve, page, kafka):
    kafka.start_worker()
    kafka.send([*buzzi(), trade()])
    page.goto(serve("console", **kafka.env))
    expect(statuses(page)).to_have_text(["scheduled"])
    kafka.send([close()])
    expect(statuses(page)).to_have_text(["applied"])
    for name in ("ACME", "HOUSE", "HOUSE", "Explain these figures"):
        page.get_by_role("link", name=name, exact=True).click()
    expect(page.locator("main")).to_contain_text("HOUSE pays it on 2022-10-18")
    ask_what_is_held(page, "2022-10-17")
    expect(page.locator("tbody td:nth-child(9)")).to_have_text(["104"])


def test_an_occ_spin_off_and_a_eurex_takeover_pass_through_two_workers(serve, page, kafka):
    for _ in range(2):
        kafka.start_worker()
    fair_values = [each for each in COVESTRO if each["type"] == "fair_value"]
    kafka.send([*SINA, *(each for each in COVESTRO if each not in fair_values)])
    page.goto(address := serve("console", **kafka.env))
    expect(statuses(page)).to_have_text(["partial", "applied"])
    expect(page.locator("tbody tr").first).to_contain_text("waiting for the fair value of")
    kafka.send(fair_values)
    expect(statuses(page)).to_have_text(["applied", "applied"])

    page.get_by_role("link", name="SINA", exact=True).click()
    expect(page.locator(".k")).to_have_text("Contracts deliver a basket")
    page.get_by_role("link", name="SINA1 161216C00075000").click()
    for shown in ("SINA → SINA1", "75.00 → 75.00", "100 SINA + 10 WB"):
        expect(page.get_by_role("row", name="HOUSE")).to_contain_text(shown)

    page.goto(address)
    page.get_by_role("link", name="1COV", exact=True).click()
    expect(page.locator(".k")).to_have_text("Closed out for cash")
    # 10 × 635 for the calls, 4 × 42 for the puts, and 3 × 25 for the futures
    expect(page.get_by_role("row", name="CLIENT")).to_contain_text("-6,593.00")
    page.get_by_role("link", name="Positions: 6").click()
    future = page.get_by_role("row", name="HOUSE 1COV-F")
    expect(future).to_contain_text("75.00")
    future.get_by_role("link", name="HOUSE").click()
    page.get_by_role("link", name="Explain these figures").click()
    expect(page.locator("main")).to_contain_text("75.00 EUR. HOUSE receives it on 2025-11-25")
    rows = page.request.get(f"{address}/download?name=cash&format=csv").text().splitlines()
    assert rows[1:] == ["CLIENT,EUR,2025-11-25,-6593.00", "HOUSE,EUR,2025-11-25,6593.00"]

    ask_what_is_held(page, "2025-11-25")
    expect(page.get_by_role("heading", name="Holdings: 0")).to_be_visible()


def test_the_demo_leaves_it_open_on_the_five_events(serve, page):
    page.goto(serve("demo", "--console", "--no-kafka"))
    expect(statuses(page)).to_have_text(["applied"] * 5)
    page.get_by_role("link", name="BMPS").first.click()
    expect(page.locator(".k")).to_have_text("K = 0.208370")
    expect(page.locator(".timeline b")).to_have_text(["Announced", "Cum close", "Ex", "Pay"])
    expect(page.locator("svg g.cum .title")).to_have_text(["BMPSA", "BMPSB"])
    expect(page.get_by_role("row", name="HOUSE")).to_contain_text("-70.50")


def test_doubts_lead_every_page_and_go_with_their_cause(serve, page, tmp_path):
    page.goto(serve("console", keep(tmp_path, IN_DOUBT)))
    expect(statuses(page)).to_have_text(["applied, in doubt"])
    for name in ("Calendar", "Alerts and rejections", "ACME, ex 2022-10-17"):
        page.get_by_role("link", name=name, exact=True).click()
        expect(page.locator("main section").first.locator("li")).to_contain_text(["<i>C9</i>"])
    keep(tmp_path, [cancel("trade", "T9")])
    expect(statuses(page)).to_have_text(["applied"])
    expect(page.locator(".doubts")).to_have_count(0)


def test_each_venue_has_a_page_with_its_own_positions(serve, page, tmp_path):
    page.goto(serve("console", keep(tmp_path, TWO_VENUES)))
    page.get_by_role("link", name="ACME on idem").click()
    expect(page.locator(".k")).to_have_text("K = 0.963109")
    page.get_by_role("link", name="ACME on eurex").click()
    expect(page.locator(".k")).to_have_text("K = 0.96310871")
    page.get_by_role("link", name="Positions: 1").click()
    expect(page.locator("tbody td:first-child")).to_have_text(["CLIENT"])


def test_the_cash_download_has_a_late_correction_on_its_own_day(serve, page, tmp_path):
    books = keep(tmp_path, [*CLEAN, close("2022-10-20"), cancel("trade", "T1")])
    page.goto(address := serve("console", books))
    expect(statuses(page)).to_have_count(1)
    rows = page.request.get(f"{address}/download?name=cash&format=csv").text().splitlines()
    assert rows[1:] == ["HOUSE,EUR,2022-10-18,-1.80", "HOUSE,EUR,2022-10-21,1.80"]
