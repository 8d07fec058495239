# From the top of the repository: docker build -f deploy/Dockerfile -t oapd .
FROM rust:1.95-bookworm AS build
WORKDIR /source
COPY . .
RUN cargo build --locked --release

FROM debian:bookworm-slim
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /source/target/release/oapd /usr/bin/oapd
RUN install -d -o 10001 -g 10001 -m 700 /var/lib/oapd
USER 10001:10001
ENV OAPD__HTTP__LISTEN=0.0.0.0:9477 OAPD__STORAGE__DIRECTORY=/var/lib/oapd
VOLUME /var/lib/oapd
EXPOSE 9477
ENTRYPOINT ["oapd"]
CMD ["run", "--config", "/etc/oapd/oapd.toml"]
