# Teaches Argo CD the health of Walras's resources:
#
#   kubectl -n argocd patch configmap argocd-cm --patch-file config/argocd/health.yaml
apiVersion: v1
kind: ConfigMap
metadata:
  name: argocd-cm
data:
  resource.customizations.health.market.walras.dev_MarketRun: &health |
    if obj.status == nil or obj.status.observedGeneration ~= obj.metadata.generation then
      return {status = "Progressing", message = "the operator has not seen this spec yet"}
    end

    local conditions = {Ready = {}, Stalled = {}, Reconciling = {}}
    for _, condition in ipairs(obj.status.conditions or {}) do
      conditions[condition.type] = condition
    end

    if conditions.Stalled.status == "True" then
      return {status = "Degraded", message = conditions.Stalled.message}
    elseif conditions.Ready.status == "True" then
      return {status = "Healthy", message = conditions.Ready.message}
    elseif conditions.Ready.reason == "Suspended" then
      return {status = "Suspended", message = conditions.Ready.message}
    end
    return {status = "Progressing", message = conditions.Reconciling.message or conditions.Ready.message}
  resource.customizations.health.market.walras.dev_Grid: &data |
    return {status = "Healthy", message = "it holds data alone, which each run that selects it checks"}
  resource.customizations.health.market.walras.dev_Battery: *health
  resource.customizations.health.market.walras.dev_Generator: *health
  resource.customizations.health.market.walras.dev_Load: *data
