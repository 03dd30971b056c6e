apiVersion: apps/v1
kind: Deployment # the patch's target decides, and may be the StatefulSet
metadata:
  name: ladle
spec:
  template:
    spec:
      volumes:
        - name: oauth
          secret:
            secretName: ladle-oauth
            defaultMode: 0440
      containers:
        - name: ladle
          env:
            - name: LADLE_OAUTH_CLIENT_ID
              valueFrom:
                secretKeyRef:
                  name: ladle-oauth
                  key: client-id
          volumeMounts:
            - name: oauth
              mountPath: /etc/ladle/oauth
              readOnly: true
