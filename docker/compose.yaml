# From the folder that holds your IDF:
#   PASSIVAC_USER="$(id -u):$(id -g)" docker compose -f PATH/TO/docker/compose.yaml run --rm passivac run my.idf
services:
  passivac:
    image: passivac
    platform: linux/amd64
    build:
      context: ..
      dockerfile: docker/Dockerfile
    user: ${PASSIVAC_USER:-1000:1000}
    init: true
    volumes:
      - ${PWD}:/data
