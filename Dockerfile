FROM --platform=$BUILDPLATFORM golang:1.26 AS build
# The image's Go may be a patch release behind go.mod.
ENV GOTOOLCHAIN=auto
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG TARGETOS TARGETARCH VERSION
RUN GOOS=$TARGETOS GOARCH=$TARGETARCH .ci/build /out "$VERSION"

# .ci/release builds its image from this stage too.
# The binary is static, embeds its time zones and needs no temporary folder.
FROM scratch
COPY --from=build /out/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /out/doc /usr/share/doc/sidefeed/
COPY --from=build /out/sidefeed /usr/local/bin/
COPY --from=build --chown=65532:65532 /out/state /var/lib/sidefeed
ENV PATH=/usr/local/bin SIDEFEED_CONFIG=/etc/sidefeed/sidefeed.yaml
# A number, so that Kubernetes can tell that it is not root.
USER 65532:65532
WORKDIR /var/lib/sidefeed
ENTRYPOINT ["sidefeed"]
CMD ["run"]
