/// Seeded differential evolution (rand/1/bin) in the unit cube.
module internal Smfbmj.Core.DifferentialEvolution

open System

/// The last generation, best first. `costs` scores a whole generation, so it may use many threads
/// while all random choices are made here, in one order.
let search (seed: uint64) (dimension: int) (members: int) (generations: int) (costs: float[][] -> float[]) : float[][] =
    let random = Random(int (seed % uint64 Int32.MaxValue))

    // A Latin hypercube covers each parameter's range evenly.
    let strata = Array.init dimension (fun _ -> Array.randomShuffleWith random [| 0.0 .. float (members - 1) |])

    let population =
        Array.init members (fun i ->
            strata |> Array.map (fun cells -> (cells[i] + random.NextDouble()) / float members))

    let scores = costs population

    let breed (parent: int) =
        let others = Array.removeAt parent population |> Array.randomSampleWith random 3
        let stride, forced = 0.4 + 0.5 * random.NextDouble(), random.Next dimension

        population[parent]
        |> Array.mapi (fun d inherited ->
            let mutant = others[0][d] + stride * (others[1][d] - others[2][d])

            if d <> forced && random.NextDouble() > 0.9 then inherited
            elif mutant < 0.0 then 0.5 * inherited
            elif mutant > 1.0 then 0.5 * (inherited + 1.0)
            else mutant)

    for _ in 1..generations do
        let trials = Array.init members breed

        costs trials
        |> Array.iteri (fun i score ->
            if score <= scores[i] then
                population[i] <- trials[i]
                scores[i] <- score)

    Array.zip scores population |> Array.sortBy fst |> Array.map snd
