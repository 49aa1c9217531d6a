"""What a worker tells its operators: over HTTP, and in its log."""

import json
from urllib.error import HTTPError, URLError
from urllib.request import ProxyHandler, build_opener

from prometheus_client.parser import text_string_to_metric_families

from exdate.streams.local.child import free_port

from .events import read_lines


def get(port, path):
    try:
        with build_opener(ProxyHandler({})).open(
            f"http://127.0.0.1:{port}{path}", timeout=10
        ) as answer:
            return answer.status, answer.read().decode()
    except HTTPError as answer:
        return answer.code, answer.read().decode()
    except URLError:
        return None, ""


def metrics(port):
    families = text_string_to_metric_families(get(port, "/metrics")[1])
    return {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}


class Watched:
    """A worker, seen as its operator sees it."""

    def __init__(self, kafka, *options, **env):
        self._kafka, self.port = kafka, free_port()
        self.child = kafka.start_worker(*options, EXDATE_HTTP_PORT=self.port, **env)

    def wait_until_ready(self):
        self._kafka.wait_for(lambda: get(self.port, "/ready")[0] == 200)
        return self

    def wait_until_it_says(self, words):
        """In `/ready` and in the log alike. Returns all that `/ready` says."""
        answers = []
        self._kafka.wait_for(
            lambda: answers.append(get(self.port, "/ready")) or words in answers[-1][1]
        )
        assert answers[-1][0] == 503
        assert get(self.port, "/health")[0] == 200
        assert any(words in each for each in self.errors()), self.errors()
        return json.loads(answers[-1][1])["status"]

    def metric(self, name, *labels):
        return metrics(self.port)[f"exdate_{name}", *labels]

    def lines(self, *events):
        lines = read_lines(self.child.log.read_text().rpartition("\n")[0])
        return [each for each in lines if not events or each.get("event") in events]

    def errors(self):
        lines = self.lines()
        assert not any("exception" in each for each in lines), lines
        return [each["message"] for each in lines if each["level"] in ("error", "critical")]


def diagnosis(kafka, verdict, *options, **more):
    """What `exdate doctor` says with this verdict, by check."""
    found = {}
    for each in read_lines(kafka.exdate("doctor", *options, **more).stdout):
        if each["verdict"] == verdict:
            found[each["check"]] = f"{found.get(each['check'], '')} {each['says']}".strip()
    return found
