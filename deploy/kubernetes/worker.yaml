apiVersion: apps/v1
kind: Deployment
metadata:
  name: exdate-worker
spec:
  replicas: 3
  # Workers with different rules or settings must not overlap. Facts wait in Kafka meanwhile.
  strategy: {type: Recreate}
  selector:
    matchLabels: {app: exdate-worker}
  template:
    metadata:
      labels: {app: exdate-worker}
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "8000"
    spec:
      terminationGracePeriodSeconds: 30  # a worker needs up to 20
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app: exdate-worker}
      # Otherwise a Service called exdate-… would set EXDATE_… variables of its own.
      enableServiceLinks: false
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: worker
          image: exdate:0.2.0
          args: [worker, --http-host, 0.0.0.0, --http-port, "8000"]
          envFrom:
            - configMapRef: {name: exdate}
          env:
            - {name: EXDATE_SASL_USERNAME, value: exdate-worker}
          ports:
            - {name: http, containerPort: 8000}
          startupProbe:
            httpGet: {path: /health, port: http}
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /health, port: http}
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /ready, port: http}
            timeoutSeconds: 5
          # Memory follows the trades in the window: see docs/performance.md.
          resources:
            requests: {cpu: "1", memory: 4Gi}
            limits: {cpu: "2", memory: 4Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: secret, mountPath: /etc/exdate, readOnly: true}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: secret
          secret: {secretName: exdate-worker, defaultMode: 288}  # 0440
        - name: tmp
          emptyDir: {}
---
# For scraping each worker, above all one that is not ready.
apiVersion: v1
kind: Service
metadata:
  name: exdate-worker
  labels: {app: exdate-worker}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app: exdate-worker}
  ports:
    - {name: http, port: 8000, targetPort: http}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: exdate-worker
spec:
  maxUnavailable: 1
  # A worker with a stopped partition is never ready, and must not hold up a node's drain.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app: exdate-worker}
