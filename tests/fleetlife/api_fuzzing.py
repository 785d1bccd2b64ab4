"""Send schemathesis's requests to a filled site, and collect the answers that break the schema."""

import random
from collections import Counter, defaultdict

import hypothesis
import requests
import schemathesis
from schemathesis import GenerationMode
from schemathesis.checks import CHECKS, load_all_checks
from schemathesis.core.failures import FailureGroup

from tests.fleetlife.api_examples import BODIES, FIRST, QUERIES, SPARE, UNIQUE

load_all_checks()
CONFORMANCE = CHECKS.get_by_names(
    [
        "not_a_server_error",
        "status_code_conformance",
        "content_type_conformance",
        "response_headers_conformance",
        "response_schema_conformance",
    ]
)
METHODS = ["get", "post", "put", "patch", "delete"]


def closed(document):
    """Stricter than what is published: an answer may not have a key that the schema leaves out."""
    for name, schema in document["components"]["schemas"].items():
        if "properties" in schema and not name.endswith("Request"):
            schema["additionalProperties"] = False
    return document


class Fuzzer:
    """Made-up ids and names are only ever refused, so most requests get real ones from the site's lists."""

    def __init__(self, url, token, seed):
        self.url, self.seed, self.random = url, seed, random.Random(seed)
        self.session = requests.Session()
        self.session.trust_env = False
        self.session.headers["Authorization"] = f"Bearer {token}"
        document = closed(self.session.get(f"{url}/api/schema/?format=json").json())
        operations = [each.ok() for each in schemathesis.openapi.from_dict(document).get_all_operations()]
        self.operations = sorted(operations, key=lambda each: METHODS.index(each.method))
        self.rows, self.values = {}, defaultdict(list)
        self.findings, self.statuses = {}, defaultdict(Counter)

    def read_lists(self, *only):
        for operation in self.operations:
            name = _resource(operation)
            if operation.label == f"GET /api/v1/{name}/" and name != "what-if" and name in (only or [name]):
                rows = self.rows[name] = (
                    self.send(operation.Case(query={"page_size": 30})).json().get("results", [])
                )
                for row in rows:
                    self._note_names(row)

    def run(self, examples, catch_up):
        """Sensible requests first, while the records make sense. `catch_up` runs waiting imports."""
        self.read_lists()
        for name in ("components", "models", "subsystems", "wear-studies"):
            self.session.post(f"{self.url}/api/v1/{name}/", json={"name": SPARE}).raise_for_status()
        for route in FIRST:
            self.succeed(next(each for each in self.operations if each.label == f"POST /api/v1/{route}"))
            catch_up()
            self.read_lists(route.split("/")[0], "receipts", "cancellations", "proposals", "acceptances")
        deleting = [each for each in self.operations if each.method == "delete"]
        for operations in ([each for each in self.operations if each.method != "delete"], deleting):
            for operation in operations:
                self.succeed(operation)
            self.read_lists()
            for operation in operations:
                self.fuzz(operation, examples)

    def succeed(self, operation):
        """Send requests that make sense, on one row after another, until one is accepted."""
        for row in self.rows.get(_resource(operation), [])[:30] or [{}]:
            if min(self.statuses[operation.label], default=400) < 300:
                return
            self.send(self._sensible(operation, row))

    def fuzz(self, operation, examples):
        """So many requests that keep to the schema, and as many that do not."""
        for mode in GenerationMode:
            for case in self._generated(operation, mode, examples):
                self.send(self._made_real(case))

    def send(self, case):
        response = case.call(base_url=self.url, session=self.session, timeout=120)
        label = case.operation.label
        self.statuses[label][response.status_code] += 1
        try:
            case.validate_response(response, checks=CONFORMANCE)
        except FailureGroup as group:
            for failure in group.exceptions:
                sent = f"{response.request.url} {response.request.body!r:.500}"
                self.findings.setdefault(
                    f"{label}: {failure.title}", f"{failure.message:.600}\n{sent}\n{response.content!r:.300}"
                )
        return response

    def _note_names(self, row):
        for name, value in row.items():
            if value and isinstance(value, str) and value not in self.values[name]:
                self.values[name].append(value)

    def _generated(self, operation, mode, examples):
        cases = []

        @hypothesis.seed(f"{self.seed} {operation.label}")
        @hypothesis.settings(
            max_examples=examples + 1,
            phases=[hypothesis.Phase.generate],
            suppress_health_check=list(hypothesis.HealthCheck),
            deadline=None,
            database=None,
        )
        @hypothesis.given(operation.as_strategy(generation_mode=mode))
        def collect(case):
            cases.append(case)

        # An operation without any input has no request that breaks the schema.
        if mode == GenerationMode.POSITIVE or operation.path_parameters or operation.query or operation.body:
            collect()
        return cases[1:] or cases  # The first is always the emptiest.

    def _sensible(self, operation, row):
        case = operation.Case(
            path_parameters={each.name: _id(row, each.name) for each in operation.path_parameters},
            query=QUERIES[_route(operation)](row) if _route(operation) in QUERIES else {},
        )
        if operation.body:
            case.media_type = operation.body[0].media_type
            case.body = self._body(operation, row)
        return case

    def _body(self, operation, row):
        route = _route(operation)
        if route in BODIES:
            return BODIES[route](row)
        if route in UNIQUE:
            return row | {UNIQUE[route]: f"New {self.random.getrandbits(32)}", "vin": ""}
        return [row] if route.endswith("bulk/") else row

    def _made_real(self, case):
        operation = case.operation
        row = self.random.choice(self.rows.get(_resource(operation)) or [{}])
        real = self._sensible(operation, row)
        if self.random.random() < 0.15:
            case.query = real.query | (case.query or {})
            return case
        case.path_parameters = real.path_parameters
        if self.random.random() < 0.8:
            case.headers = {}
        query = {name: self._known(name, value) for name, value in (case.query or {}).items()}
        case.query = real.query | self._some(query)
        if isinstance(case.body, dict) and isinstance(real.body, dict):
            case.body, case.media_type = real.body | self._some(case.body), real.media_type
        elif isinstance(case.body, list) and isinstance(real.body, list):
            case.body = [row | self._some(each) if isinstance(each, dict) else each for each in case.body]
        return case

    def _known(self, name, value):
        return (
            self.random.choice(self.values[name])
            if self.values[name] and self.random.random() < 0.7
            else value
        )

    def _some(self, values):
        """Few at a time, since one refused value keeps all the others from being used."""
        return dict(self.random.sample(list(values.items()), min(len(values), self.random.randint(1, 2))))


def _route(operation):
    return operation.path.removeprefix("/api/v1/")


def _resource(operation):
    return operation.path.split("/")[3]


def _id(row, name):
    return row.get(name, row.get("id", 1))
