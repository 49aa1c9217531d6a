# Kafka, the topics and two workers, for trying exdate out: docker compose up --build
# From the host, the broker is on localhost:9092. For the console too, on localhost:8080, export a
# secret of your own as EXDATE_CONSOLE_TOKEN, then: docker compose --profile console up --build
name: exdate

x-exdate: &exdate
  build:
    context: .
    dockerfile: deploy/Dockerfile
  environment: &environment
    EXDATE_BROKER: kafka:19092
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]

services:
  kafka:
    image: apache/kafka:4.2.2
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka-data:/var/lib/kafka/data"]
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_LISTENERS: INTERNAL://:19092,HOST://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: INTERNAL://kafka:19092,HOST://localhost:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INTERNAL:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INTERNAL
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: 0
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, "localhost:19092", --list]
      interval: 10s
      timeout: 15s
      retries: 12

  topics:
    <<: *exdate
    command: [topics, --partitions, "4"]
    depends_on:
      kafka: {condition: service_healthy}

  worker:
    <<: *exdate
    command: [worker, --http-host, 0.0.0.0, --http-port, "8000"]
    ports: ["127.0.0.1::8000"]  # any free one: docker compose port worker 8000
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/ready')"]
      interval: 10s
      timeout: 5s
      start_period: 60s
    restart: unless-stopped
    stop_grace_period: 25s
    deploy: {replicas: 2}
    depends_on:
      topics: {condition: service_completed_successfully}

  console:
    <<: *exdate
    profiles: [console]
    command: [console, --host, 0.0.0.0, --port, "8080"]
    ports: ["127.0.0.1:8080:8080"]
    environment:
      <<: *environment
      # Not ${…:?}, which would stop the other services too. The console refuses an empty token.
      EXDATE_CONSOLE_TOKEN: ${EXDATE_CONSOLE_TOKEN:-}
    depends_on:
      topics: {condition: service_completed_successfully}

volumes:
  kafka-data:
