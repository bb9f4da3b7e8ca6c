function RUN() {
  const ring = [];
  ring.push(ring);
  return ring.flat(Infinity);
}
