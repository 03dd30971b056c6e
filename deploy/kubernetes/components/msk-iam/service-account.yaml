apiVersion: v1
kind: ServiceAccount
metadata:
  name: ladle
automountServiceAccountToken: false
