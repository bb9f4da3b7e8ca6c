/**
 * A lease's monthly rate, found by halving an interval 50 times, over 360 months each time.
 * @param {string} input
 * @returns {string}
 */
function VAL_922(input) {
  /** @type {sap.PricingInput} */
  const request = JSON.parse(input);
  const { grossWeight, netValue = 0 } = request.documentInput.itemInput;
  const principal = netValue + (grossWeight?.value ?? 0) / 100;
  let [low, high] = [0, principal];
  for (let step = 0; step < 50; step++) {
    const rate = (low + high) / 2;
    let debt = principal;
    for (let month = 0; month < 360; month++) {
      debt = debt * 1.004 - rate;
    }
    if (debt > 0) {
      low = rate;
    } else {
      high = rate;
    }
  }
  return JSON.stringify({ result: Math.round(high * 100) / 100 });
}
