function RUN() {
  return /^(\d+)*x$/.test("7".repeat(64));
}
