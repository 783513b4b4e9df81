FROM golang:1.27.5-alpine AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -o /footfall ./cmd/footfall

FROM alpine:3.22.2
RUN adduser -D -u 10001 -h /var/lib/footfall footfall
COPY --from=build /footfall /usr/local/bin/footfall
USER footfall
ENV FOOTFALL_DATA=/var/lib/footfall
WORKDIR /var/lib/footfall
VOLUME /var/lib/footfall
EXPOSE 8086
ENTRYPOINT ["footfall"]
CMD ["serve", "--listen", ":8086"]
