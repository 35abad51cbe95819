# One image holds the operator (/manager) and the provider pods' server (/provider).
#
# BINARIES=source compiles them in the BUILDER image.
# BINARIES=prebuilt takes them from bin/image, where `make image-binaries` puts them, and pulls nothing.
ARG BINARIES=source
ARG BUILDER=golang:1.26

FROM --platform=$BUILDPLATFORM $BUILDER AS source
ARG TARGETARCH
WORKDIR /src
COPY . .
RUN --mount=type=cache,target=/go/pkg/mod --mount=type=cache,target=/root/.cache/go-build \
    CGO_ENABLED=0 GOARCH=$TARGETARCH go build -ldflags '-s -w' -o /out/ ./cmd/manager ./cmd/provider

FROM scratch AS prebuilt
COPY bin/image/ /out/

FROM $BINARIES AS binaries

FROM scratch
COPY --from=binaries /out/ /
COPY LICENSE /
USER 65532:65532
ENTRYPOINT ["/manager"]
