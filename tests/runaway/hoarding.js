function RUN() {
  const hoard = [];
  for (;;) hoard.push("x".repeat(1e5) + hoard.length);
}
