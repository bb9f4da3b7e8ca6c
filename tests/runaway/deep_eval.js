function RUN() {
  return eval("[".repeat(1e5));
}
