/**
 * A lease's daily rate, found by halving an interval 50 times, over ten years each time.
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
    for (let day = 0; day < 3650; day++) {
      debt = debt * 1.0002 - rate;
    }
    if (debt > 0) {
      low = rate;
    } else {
      high = rate;
    }
  }
  return JSON.stringify({ result: Math.round(high * 100) / 100 });
}
