apiVersion: apps/v1
kind: Deployment
metadata:
  name: ladle-serve
  labels:
    app.kubernetes.io/name: ladle-serve
spec:
  replicas: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: ladle-serve
  template:
    metadata:
      labels:
        app.kubernetes.io/name: ladle-serve
    spec:
      automountServiceAccountToken: false
      # Else its own Service would set variables that look like settings.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile:
          type: RuntimeDefault
      volumes:
        - name: snapshots
          emptyDir:
            sizeLimit: 10Gi
        - name: token
          secret:
            secretName: ladle-serve
            defaultMode: 0440
      containers:
        - name: ladle
          image: ladle:0.1.0
          args: [serve]
          envFrom:
            - configMapRef:
                name: ladle
          env:
            - {name: LADLE_SERVE_HTTP, value: "0.0.0.0:6067"}
            - {name: LADLE_TOKEN_FILE, value: /etc/ladle/serve/token}
            - {name: TMPDIR, value: /var/lib/ladle}
          ports:
            - name: http
              containerPort: 6067
          volumeMounts:
            - name: snapshots
              mountPath: /var/lib/ladle
            - name: token
              mountPath: /etc/ladle/serve
              readOnly: true
          # The limit is for four questions and exports at once, each at its own limit.
          resources:
            requests:
              cpu: 250m
              memory: 512Mi
            limits:
              memory: 1280Mi
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 30
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          terminationMessagePolicy: FallbackToLogsOnError
