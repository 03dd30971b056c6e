apiVersion: apps/v1
kind: Deployment
metadata:
  name: ladle
spec:
  strategy:
    rollingUpdate:
      maxSurge: 1
      maxUnavailable: 0
  template:
    spec:
      containers:
        - name: ladle
          env:
            - name: LADLE_STORE_PASSWORD
              valueFrom:
                secretKeyRef:
                  name: ladle-redis
                  key: password
                  optional: true
            - name: LADLE_STORE_SENTINEL_PASSWORD
              valueFrom:
                secretKeyRef:
                  name: ladle-redis
                  key: sentinel-password
                  optional: true
          volumeMounts:
            - name: scratch
              mountPath: /var/lib/ladle
      volumes:
        - name: scratch # where a Protobuf schema is compiled
          emptyDir:
            sizeLimit: 64Mi
