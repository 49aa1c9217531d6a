import time

from aiokafka.partitioner import DefaultPartitioner
from confluent_kafka.admin import AdminClient, NewPartitions

from exdate.schemas.topics import INPUT_TOPIC
from exdate.streams.routing import partition_of
from tests.support.consumer import Consumer
from tests.support.events import as_record, buzzi, close, trade
from tests.support.market import Market
from tests.support.reference import BMPS_FACTS, BMPS_FILE, assert_bmps_rights

SHARES = [f"U{n}" for n in range(8)]


def on_every_share(*facts):
    return [fact | {"underlying": share} for share in SHARES for fact in facts]


def trades(first, last):
    return on_every_share(*(trade(f"T{n}", account=f"A{n % 7}") for n in range(first, last)))


def test_the_rights_issue_through_send_worker_and_tail(kafka):
    kafka.start_worker()
    assert kafka.exdate("send", BMPS_FILE).stdout == '{"sent":17}\n'
    kafka.wait_until_like(Market(*BMPS_FACTS))
    tailed = Consumer()
    tailed.take(kafka.exdate("tail").stdout.splitlines())
    assert_bmps_rights(tailed)
    for message in kafka.messages:
        headers = {name: value.decode() for name, value in message.headers()}
        assert message.key() == b"BMPS"
        assert set(headers) == {"ce_specversion", "ce_id", "ce_source", "ce_type", "content-type"}
        key, revision = headers["ce_id"].split("#")
        assert f'"key":"{key}"'.encode() in message.value()
        assert f'"revision":{revision},'.encode() in message.value()


def test_nothing_is_adjusted_before_the_cum_close_and_then_each_position_once(kafka):
    kafka.start_worker()
    facts = [*on_every_share(*buzzi()), *trades(0, 10), close("2022-10-13")]
    kafka.send(facts)
    kafka.wait_until_like(Market(*facts))
    assert kafka.poll(2) == []
    assert {each["status"] for each in kafka.history if "status" in each} == {"scheduled"}
    assert not any("account" in each for each in kafka.history)

    kafka.send(last_minute := trades(10, 3000))
    kafka.exdate("close", "2022-10-14")
    kafka.wait_until_like(Market(*facts, *last_minute, close()))
    assert [each["revision"] for each in kafka.all("position_adjusted")] == [1] * 7 * len(SHARES)


def test_a_worker_restarted_in_mid_session_loses_and_repeats_nothing(kafka):
    worker = kafka.start_worker()
    morning = [*on_every_share(*buzzi()), *trades(0, 200)]
    kafka.send(morning)
    kafka.wait_until_like(Market(*morning))
    kafka.send(noon := trades(200, 2000))
    worker.kill()
    kafka.send(afternoon := [*trades(2000, 2100), close()])
    kafka.start_worker()
    kafka.wait_until_like(Market(*morning, *noon, *afternoon))
    assert {each["revision"] for each in kafka.all("position_adjusted")} == {1}


def test_librdkafkas_default_partitioner_gives_the_same_outputs(kafka):
    kafka.start_worker()
    landed = {}
    producer = kafka.producer()
    for share in SHARES:
        note = lambda error, message: landed.update({message.key(): message.partition()})  # noqa: E731
        producer.produce(
            kafka.topic("positions"), as_record(trade(underlying=share)), share, on_delivery=note
        )
    facts = [*on_every_share(*buzzi()), *trades(2, 50), close()]
    kafka.send(facts, producer)
    places = list(range(kafka.partitions))
    assert any(DefaultPartitioner()(key, places, places) != at for key, at in landed.items())
    kafka.wait_until_like(Market(*on_every_share(trade()), *facts))


def test_a_backlog_in_the_wrong_partition_is_not_overtaken_by_a_much_later_marker(kafka):
    wrong = (partition_of("ACME", 3) + 1) % 3
    producer, facts = kafka.producer(), [*buzzi(), *(trade(f"T{n}") for n in range(30_000))]
    for fact in facts:  # several fetches' worth
        producer.produce(kafka.topic(INPUT_TOPIC[fact["type"]]), as_record(fact), partition=wrong)
    assert producer.flush(120) == 0
    kafka.send_raw("sessions", as_record(close("2023-01-02")), partition=(wrong + 1) % 3)
    kafka.start_worker()
    kafka.wait_for(kafka.held)
    assert (kafka.held(), kafka.all("rejected")) == ({"HOUSE": (300_000, 0)}, [])


def test_an_aborted_upstream_transaction_has_no_effect(kafka):
    kafka.start_worker()
    producer = kafka.producer(transactional_id="upstream", partitioner="murmur2")
    producer.init_transactions(60)
    good = [*on_every_share(*buzzi()), *trades(0, 5)]
    for facts, end in (
        (good, producer.commit_transaction),
        (trades(5, 9), producer.abort_transaction),
    ):
        producer.begin_transaction()
        kafka.send(facts, producer)
        end(60)
    kafka.send([close()])
    kafka.wait_until_like(Market(*good, close()))
    assert {each["revision"] for each in kafka.all("position_adjusted")} == {1}


def test_a_waiting_marker_survives_a_crash(kafka):
    worker = kafka.start_worker()
    kafka.send(buzzi())
    kafka.wait_for(lambda: kafka.all("adjustment"))
    producer = kafka.producer(transactional_id="slow", partitioner="murmur2")
    producer.init_transactions(60)
    producer.begin_transaction()
    kafka.send([trade()], producer)
    kafka.send([close()])
    time.sleep(2)
    worker.kill()
    kafka.poll(0.5)
    assert kafka.status() == "scheduled"
    producer.commit_transaction(60)
    kafka.start_worker()
    kafka.wait_until_like(Market(*buzzi(), trade(), close()))
    assert kafka.one("position_adjusted")["revision"] == 1


def test_bad_records_are_rejected_and_the_worker_carries_on(kafka):
    kafka.start_worker()
    bad = [b"{", b"\xff\xfe", None, as_record(trade(quantity=-1))]
    for partition in range(kafka.partitions):
        for record in bad:
            kafka.send_raw("positions", record, partition=partition, key="wrong")
    kafka.send([*buzzi(), trade()])
    kafka.send_raw("market", as_record(close()))  # even on the wrong topic
    kafka.wait_for(lambda: len(kafka.all("rejected")) == 12 and kafka.held())
    origins = {tuple(each["origin"].values()) for each in kafka.all("rejected")}
    assert origins == {
        ("positions", partition, offset) for partition in range(3) for offset in range(4)
    }


def test_send_sends_nothing_if_one_record_is_bad(kafka):
    lines = b"\n".join(map(as_record, [*buzzi(), trade(side="hold")])).decode()
    assert "line 5: Invalid trade: side" in kafka.exdate("send", "-", stdin=lines, status=1).stderr
    kafka.start_worker()
    kafka.send([trade()])
    kafka.wait_for(kafka.reasons)
    assert (kafka.reasons(), kafka.all("adjustment")) == (["unknown_series"], [])


def test_a_worker_refuses_topics_whose_partition_counts_differ(kafka):
    admin = AdminClient(kafka.client)
    admin.create_partitions([NewPartitions(kafka.topic("cash"), 5)])[kafka.topic("cash")].result()
    for command in ("worker", "topics"):
        assert "partition counts differ" in kafka.exdate(command, status=2).stderr
