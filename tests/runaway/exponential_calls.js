function RUN() {
  const split = (depth) => (depth ? split(depth - 1) + split(depth - 1) : 1);
  return split(80);
}
