function RUN() {
  return JSON.stringify("x".repeat(5 * 2 ** 20));
}
