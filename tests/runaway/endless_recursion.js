function RUN() {
  try {
    return RUN();
  } catch {
    return "1";
  }
}
