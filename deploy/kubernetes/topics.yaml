# Safe to run again: it never changes a topic that exists. Workers wait for it.
apiVersion: batch/v1
kind: Job
metadata:
  name: exdate-topics
spec:
  backoffLimit: 6
  ttlSecondsAfterFinished: 3600
  template:
    metadata:
      labels: {app: exdate-topics}
    spec:
      restartPolicy: Never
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
        - name: topics
          image: exdate:0.2.0
          args: [topics, --partitions, "12", --replication, "3", --min-insync, "2"]
          envFrom:
            - configMapRef: {name: exdate}
          env:
            - {name: EXDATE_SASL_USERNAME, value: exdate-admin}
          resources:
            requests: {cpu: 100m, memory: 128Mi}
            limits: {cpu: "1", memory: 512Mi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: secret, mountPath: /etc/exdate, readOnly: true}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: secret
          secret: {secretName: exdate-admin, defaultMode: 288}  # 0440
        - name: tmp
          emptyDir: {}
