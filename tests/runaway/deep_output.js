function RUN() {
  return "[".repeat(129) + "]".repeat(129);
}
