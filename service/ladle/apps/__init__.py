"""An app as Kafka knows it: its topics, its settings and its transactional ids."""
