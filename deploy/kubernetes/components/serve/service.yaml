apiVersion: v1
kind: Service
metadata:
  name: ladle-serve
  labels:
    app.kubernetes.io/name: ladle-serve
spec:
  selector:
    app.kubernetes.io/name: ladle-serve
  ports:
    - name: http
      port: 6067
      targetPort: http
