asyncapi: 3.0.0
info:
  title: ladle
  version: "2"
  description: >-
    Keeps a weighted random sample of each key of a Kafka topic, and publishes snapshots of it.
    The version is the newest of the snapshot format. Every address is a default, which a flag changes.
  license:
    name: MIT

servers:
  kafka:
    host: localhost:9092
    protocol: kafka
    description: Set by --brokers.

channels:
  events:
    address: events
    description: Set by --input. Records of aborted transactions are never read.
    messages:
      event:
        summary: >-
          By default a JSON object with a weight, under the key of the sample that it is for.
          Flags name other fields or headers, and with headers the payload may be any bytes.
        contentType: application/json
        payload:
          type: object
          required: [weight]
          properties:
            weight:
              description: A finite number of zero or more, or a string that spells one.
              type: [number, string]
              minimum: 0
        examples:
          - payload: { path: /cart, weight: 12.5 }
          - payload: { path: /search, weight: "1e3" }

  samples:
    address: samples
    description: Set by --output. Read it with isolation.level=read_committed.
    bindings:
      kafka:
        topicConfiguration:
          cleanup.policy: [compact]
    messages:
      snapshot:
        summary: The sample of one key or of one window of it, or one part of such a sample.
        description: >-
          The record's key is the sample's key in UTF-8. With --window, an @ and the window's start
          follow it, as in eu-west@2026-03-01T12:00:00Z. For part n after part 0, the byte 0xFF and
          n in decimal come last. Parts with equal key, window_start and events belong together.
        contentType: application/json
        payload:
          $ref: ./snapshot.schema.json
      tombstone:
        summary: A record without a value.
        description: >-
          It drops its key or window, or, if the record's key holds 0xFF, a part that is no longer
          needed.
        payload:
          type: "null"

  deadLetters:
    address: ladle-dead-letters
    description: Set by --dead-letters. Read it with isolation.level=read_committed.
    messages:
      deadLetter:
        summary: A rejected record with its own key, value, headers and timestamp.
        contentType: application/octet-stream
        headers:
          type: object
          required:
            - ladle.error.reason
            - ladle.error.message
            - ladle.error.topic
            - ladle.error.partition
            - ladle.error.offset
          properties:
            ladle.error.reason:
              description: Why it was rejected, for programs.
              type: string
              enum:
                - not_json
                - too_large
                - too_deep
                - key_too_long
                - missing_weight
                - bad_weight
                - missing_time
                - bad_time
                - future_time
                - late
                - bad_max_copies
                - map_error
                - bad_batch
                - unknown_schema
                - bad_schema
                - schema_mismatch
            ladle.error.message:
              description: Why it was rejected, for people.
              type: string
            ladle.error.topic:
              description: The topic that it came from.
              type: string
            ladle.error.partition:
              description: Its partition there.
              type: string
              pattern: ^[0-9]+$
            ladle.error.offset:
              description: Its offset there.
              type: string
              pattern: ^[0-9]+$
            ladle.error.timestamp:
              description: Its timestamp in milliseconds, if this topic would not take it.
              type: string
              pattern: ^-?[0-9]+$
            ladle.error.omitted:
              description: What was left out to fit this topic's limit on size.
              type: string
              enum: [value, "key,value,headers"]

operations:
  sample:
    action: receive
    channel:
      $ref: "#/channels/events"
  publish:
    action: send
    channel:
      $ref: "#/channels/samples"
  reject:
    action: send
    channel:
      $ref: "#/channels/deadLetters"
