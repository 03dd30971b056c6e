apiVersion: apps/v1
kind: Deployment
metadata:
  name: ladle
spec:
  replicas: 2
  # A new worker is ready for a moment before the group has given it partitions to restore.
  minReadySeconds: 10
  template:
    spec:
      automountServiceAccountToken: false
      # Else a Service named ladle-* would set variables that look like settings.
      enableServiceLinks: false
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: ladle
      containers:
        - name: ladle
          image: ladle:0.1.0
          args: [run]
          envFrom:
            - configMapRef:
                name: ladle
          ports:
            - name: http
              containerPort: 6066
          # A worker uses about one core. It has no CPU limit, as throttling delays heartbeats.
          resources:
            requests:
              cpu: "1"
              memory: 1280Mi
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
