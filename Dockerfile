# Any Debian image with Bun 1.5.0 and glibc 2.34 or later will do. The notices need Debian's packages.
# An older glibc looks up host names through separate libraries, which ldd does not name.
ARG BUILDER=oven/bun:1.5.0

FROM ${BUILDER} AS build
WORKDIR /build
# Dependencies get a layer of their own, which outlives changes to the source.
COPY package.json bun.lock ./
RUN bun install --frozen-lockfile
COPY tsconfig.json hosts.txt ./
COPY src src
RUN bun run build
COPY LICENSE ./
COPY scripts scripts
# This can upgrade glibc, so it comes before glibc is copied.
RUN apt-get update -qq \
 && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $(bun scripts/notices.ts --packages)
# ldd names the libraries, since their paths differ from one processor to the next.
RUN install -D dist/nicd /image/usr/bin/nicd \
 && ldd dist/nicd | grep -o '/[^ ]*' | xargs cp --dereference --parents --target-directory=/image \
 && mkdir /state
RUN bun scripts/notices.ts --image > NOTICES \
 && bun scripts/source.ts \
 && install -D -m 644 --target-directory=/image/usr/share/doc/nicd LICENSE NOTICES source.tar.gz

FROM scratch
# The licences are those of nicd, Bun, its libraries and glibc. LicenseRef-NOTICES stands for the rest in that file.
LABEL org.opencontainers.image.title="nicd" \
      org.opencontainers.image.description="One name server for machines from 1982 to today: RFC 811, RFC 830, IEN 116 and DNS" \
      org.opencontainers.image.version="0.4.0" \
      org.opencontainers.image.licenses="MIT AND LGPL-2.0-or-later AND LGPL-2.1-or-later AND Apache-2.0 AND BSD-2-Clause AND BSD-3-Clause AND LicenseRef-NOTICES"
COPY --from=build /image /
# A new volume takes its owner from the image, so --state-dir can write here.
COPY --from=build --chown=65532:65532 /state /var/lib/nicd
# A number, so that Kubernetes can check runAsNonRoot without /etc/passwd.
USER 65532:65532
# The Hostnames server and SINS are on by default. DNS needs NICD_DNS_PORT=53, and the page needs NICD_WEB=true.
EXPOSE 101/tcp 42/udp 42/tcp 53/udp 53/tcp 8101/tcp
HEALTHCHECK --interval=30s --timeout=5s --start-period=10s CMD ["/usr/bin/nicd", "health"]
ENTRYPOINT ["/usr/bin/nicd"]
CMD ["serve"]
