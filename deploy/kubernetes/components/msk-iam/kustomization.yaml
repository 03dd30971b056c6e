# Signs in to Amazon MSK as the IAM role that EKS binds to the ServiceAccount ladle.
# Set LADLE_AWS_REGION.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component

resources:
  - service-account.yaml

configMapGenerator:
  - name: ladle
    behavior: merge
    literals:
      - LADLE_SECURITY_PROTOCOL=SASL_SSL
      - LADLE_SASL_MECHANISM=AWS_MSK_IAM

patches:
  - patch: |
      - op: add
        path: /spec/template/spec/serviceAccountName
        value: ladle
    target:
      group: apps
      labelSelector: app.kubernetes.io/name in (ladle,ladle-serve)
