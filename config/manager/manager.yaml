apiVersion: apps/v1
kind: Deployment
metadata:
  name: walras-manager
  namespace: walras-system
  labels:
    app.kubernetes.io/name: walras
spec:
  replicas: 2
  selector:
    matchLabels:
      app.kubernetes.io/name: walras
  template:
    metadata:
      labels:
        app.kubernetes.io/name: walras
    spec:
      serviceAccountName: walras-manager
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: manager
          image: localhost/walras:dev
          args:
            - --provider-image=$(PROVIDER_IMAGE)
          env:
            - name: PROVIDER_IMAGE
              value: localhost/walras:dev
            - name: POD_NAMESPACE
              valueFrom: {fieldRef: {apiVersion: v1, fieldPath: metadata.namespace}}
            - name: GOMEMLIMIT
              valueFrom: {resourceFieldRef: {resource: limits.memory, divisor: "1"}}
          ports:
            - {name: metrics, containerPort: 8080}
            - {name: health, containerPort: 8081}
          livenessProbe:
            httpGet: {path: /healthz, port: health}
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: health}
            periodSeconds: 2
            timeoutSeconds: 5
          resources:
            requests: {cpu: 50m, memory: 128Mi}
            limits: {memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          terminationMessagePolicy: FallbackToLogsOnError
---
apiVersion: v1
kind: Service
metadata:
  name: walras-metrics
  namespace: walras-system
  labels:
    app.kubernetes.io/name: walras
spec:
  selector:
    app.kubernetes.io/name: walras
  ports:
    - {name: metrics, port: 8080, targetPort: metrics}
