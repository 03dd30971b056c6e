# Signs in to Kafka with OAuth tokens, by the Secret ladle-oauth: client-id and client-secret.
# Set LADLE_OAUTH_TOKEN_URL, and LADLE_OAUTH_SCOPE if the token service wants one.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component

configMapGenerator:
  - name: ladle
    behavior: merge
    literals:
      - LADLE_SECURITY_PROTOCOL=SASL_SSL
      - LADLE_SASL_MECHANISM=OAUTHBEARER
      - LADLE_OAUTH_CLIENT_SECRET_FILE=/etc/ladle/oauth/client-secret

patches:
  - path: secret-files.yaml
    target:
      group: apps
      labelSelector: app.kubernetes.io/name in (ladle,ladle-serve)
