"""Three Kafka nodes that replicate every topic and elect their leaders."""

from ladle.local.broker import Broker, Quorum
from ladle.local.ports import free_port


class Cluster:
    def __init__(self, folder):
        quorum = Quorum([free_port() for _ in range(3)])
        self.brokers = [Broker(folder / f"node-{n}", node_id=n, quorum=quorum) for n in range(3)]
        self.address = ",".join(broker.address for broker in self.brokers)

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self):
        """Start the nodes that are not running, and return once all serve clients."""
        try:
            for broker in self.brokers:
                if not broker.running:
                    broker.launch()
            for broker in self.brokers:
                broker.wait_until_ready()
        except BaseException:
            self.kill()
            raise

    def kill(self):
        """End every node at once. One by one, the last would wait in vain for a majority."""
        for broker in self.brokers:
            broker.kill()
