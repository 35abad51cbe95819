# Puts the example bidder in place of plant-3 in the paper's market:
#
#   kubectl apply -f config/samples/paper
#   kubectl apply -k config/samples/bidder
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - bidder.yaml
configMapGenerator:
  - name: bidder
    files: [bidder.py]
