# Lets an overlay's `images:` change the providers' image with the operator's.
images:
  - kind: Deployment
    path: spec/template/spec/containers[]/env[]/value
