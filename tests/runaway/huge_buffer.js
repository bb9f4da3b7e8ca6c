function RUN() {
  return new Uint8Array(2 ** 30).length;
}
