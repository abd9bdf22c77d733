FROM --platform=$BUILDPLATFORM golang:1.26 AS build
# The image's Go may be a patch release behind go.mod.
ENV GOTOOLCHAIN=auto
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG TARGETOS TARGETARCH VERSION
RUN CGO_ENABLED=0 GOOS=$TARGETOS GOARCH=$TARGETARCH go build -trimpath -ldflags="-s -w -X main.version=$VERSION" -o /out/sidefeed ./cmd/sidefeed \
    && mkdir /out/state

# The binary is static, embeds its time zones and needs no temporary folder.
FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /src/LICENSE /usr/share/doc/sidefeed/
COPY --from=build /out/sidefeed /usr/local/bin/
COPY --from=build --chown=65532:65532 /out/state /var/lib/sidefeed
ENV PATH=/usr/local/bin
USER 65532:65532
WORKDIR /var/lib/sidefeed
ENTRYPOINT ["sidefeed"]
CMD ["run", "--config", "/etc/sidefeed/sidefeed.yaml"]
