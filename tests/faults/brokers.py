"""Real brokers, each with a second listener that workers reach through the proxy."""

from concurrent.futures import ThreadPoolExecutor

from exdate.streams.local.broker import LocalBroker
from exdate.streams.local.child import free_port

from .proxy import Proxy


class _StockBroker(LocalBroker):
    """Whatever it is not given is as Kafka ships it."""

    def _settings(self):
        local = super()._settings()
        needed = "process.roles", "controller.listener.names", "log.dirs"
        return {name: local[name] for name in needed} | self.settings


class Brokers:
    """Each node is a broker, and one of the controller's voters."""

    def __init__(self, directory, count, default_timeouts=False):
        self.proxy, self.default_timeouts = Proxy(), default_timeouts
        controllers = {number: f"127.0.0.1:{free_port()}" for number in range(1, count + 1)}
        listeners = "PLAINTEXT", "PROXIED", "CONTROLLER"
        shared = {
            "controller.quorum.voters": ",".join(f"{n}@{at}" for n, at in controllers.items()),
            "listener.security.protocol.map": ",".join(f"{it}:PLAINTEXT" for it in listeners),
            "offsets.topic.replication.factor": str(count),
            "transaction.state.log.replication.factor": str(count),
            "transaction.state.log.min.isr": str(count // 2 + 1),
        }
        kind = _StockBroker if default_timeouts else LocalBroker
        self.nodes, fronts = {n: kind(directory / f"kafka-{n}") for n in controllers}, []
        for number, node in self.nodes.items():
            fronts.append(self.proxy.front(behind := free_port()))
            direct, controller = f"PLAINTEXT://{node.address}", controllers[number]
            node.settings = shared | {
                "node.id": str(number),
                "listeners": f"{direct},PROXIED://127.0.0.1:{behind},CONTROLLER://{controller}",
                "advertised.listeners": f"{direct},PROXIED://{fronts[-1]}",
            }
        self.address = ",".join(node.address for node in self.nodes.values())
        self.proxied_address = ",".join(fronts)

    def __enter__(self):
        """Starts all at once, as none is ready until a majority is up."""
        try:
            with ThreadPoolExecutor() as pool:
                list(pool.map(LocalBroker.start, self.nodes.values()))
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        for node in self.nodes.values():
            node.kill()
        self.proxy.close()
