# It speaks plain HTTP. Put an Ingress with TLS in front, and give its name to --allow-host.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: exdate-console
spec:
  replicas: 1
  selector:
    matchLabels: {app: exdate-console}
  template:
    metadata:
      labels: {app: exdate-console}
    spec:
      terminationGracePeriodSeconds: 30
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
        - name: console
          image: exdate:0.2.0
          args: [console, --host, 0.0.0.0, --port, "8080", --allow-host, exdate.example.com]
          envFrom:
            - configMapRef: {name: exdate}
          env:
            - {name: EXDATE_SASL_USERNAME, value: exdate-console}
            - {name: EXDATE_CONSOLE_TOKEN_FILE, value: /etc/exdate/token}
          ports:
            - {name: http, containerPort: 8080}
          startupProbe:
            httpGet: {path: /health, port: http}
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /health, port: http}
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /health, port: http}
            timeoutSeconds: 5
          # Explaining a figure replays a partition, which takes as much memory as in a worker.
          resources:
            requests: {cpu: 250m, memory: 1Gi}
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
          secret: {secretName: exdate-console, defaultMode: 288}  # 0440
        - name: tmp
          emptyDir: {}
---
apiVersion: v1
kind: Service
metadata:
  name: exdate-console
spec:
  selector: {app: exdate-console}
  ports:
    - {name: http, port: 8080, targetPort: http}
