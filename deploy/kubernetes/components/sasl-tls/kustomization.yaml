# Signs in to Kafka over TLS, with the Secret ladle-kafka: username, password and ca.pem.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component

configMapGenerator:
  - name: ladle
    behavior: merge
    literals:
      - LADLE_SECURITY_PROTOCOL=SASL_SSL
      - LADLE_SASL_MECHANISM=SCRAM-SHA-512
      - LADLE_SASL_PASSWORD_FILE=/etc/ladle/kafka/password
      - LADLE_SSL_CA_FILE=/etc/ladle/kafka/ca.pem

patches:
  - path: secret-files.yaml
    target:
      group: apps
      labelSelector: app.kubernetes.io/name in (ladle,ladle-serve)
