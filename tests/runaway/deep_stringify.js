function RUN() {
  let chain = {};
  for (let link = 0; link < 2e5; link++) chain = { chain };
  return JSON.stringify(chain);
}
