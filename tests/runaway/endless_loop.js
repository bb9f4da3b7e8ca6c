function RUN() {
  for (;;) {
    continue;
  }
}
