function RUN() {
  let text = "price";
  for (let round = 0; round < 40; round++) text += text;
  return text;
}
