// The network of "NeuralCubes" on the flights. The paper's figures are from its own flights table and its own machine.
import { flightsWithin, percent } from "../learned.js";

export async function learnedPaper() {
  // The budget holds the exact counts too. It is the network that is scored, in what they leave.
  const flights = flightsWithin(1_200_000, "--model", "neuralcubes");
  return [
    { name: "build", unit: "s", ours: flights.seconds, peer: ["the paper", 22 * 3600], atMost: 600 },
    { name: "size", unit: "MB", ours: flights.bytes / 1e6, atMost: 1.2 },
    { name: "RAE", unit: "%", ours: 100 * flights.rae, peer: ["the paper", 3.11], atMost: 4 },
    percent("view error, median", flights, "view_error"),
  ];
}
