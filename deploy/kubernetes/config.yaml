# Shared by every pod. Each also mounts a Secret of its own, which you create: see docs/runbook.md.
apiVersion: v1
kind: ConfigMap
metadata:
  name: exdate
data:
  EXDATE_BROKER: kafka-0.example.com:9093,kafka-1.example.com:9093,kafka-2.example.com:9093
  EXDATE_PREFIX: exdate
  EXDATE_TLS_CA: /etc/exdate/ca.pem
  EXDATE_SASL_MECHANISM: SCRAM-SHA-512
  EXDATE_SASL_PASSWORD_FILE: /etc/exdate/password
  EXDATE_RULEBOOK: idem
  EXDATE_WINDOW_DAYS: "10"
