# Runs `ladle serve` behind the Service ladle-serve, with the Secret ladle-serve: token.
# List it before the component that signs in to Kafka, so that this applies to it too.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component

resources:
  - deployment.yaml
  - service.yaml
