// Times LEMON's cost scaling on a min-cost flow problem in DIMACS form. Reading is not timed.
// Prints the seconds of the best run, and the least cost.
//
// usage: lemon FILE RUNS
#include <lemon/cost_scaling.h>
#include <lemon/dimacs.h>
#include <lemon/smart_graph.h>

#include <algorithm>
#include <chrono>
#include <fstream>
#include <iostream>
#include <string>

int main(int argc, char** argv) {
    if (argc != 3) {
        std::cerr << "usage: lemon FILE RUNS\n";
        return 2;
    }
    using Graph = lemon::SmartDigraph;
    using Solver = lemon::CostScaling<Graph, long long, long long>;
    Graph graph;
    Graph::ArcMap<long long> lower(graph), capacity(graph), cost(graph);
    Graph::NodeMap<long long> supply(graph);
    std::ifstream file(argv[1]);
    lemon::readDimacsMin(file, graph, lower, capacity, cost, supply);

    double best_seconds = 1e30;
    long double least_cost = 0;
    for (int run = std::stoi(argv[2]); run > 0; --run) {
        const auto start = std::chrono::steady_clock::now();
        Solver solver(graph);
        if (solver.upperMap(capacity).costMap(cost).supplyMap(supply).run() != Solver::OPTIMAL) {
            std::cerr << "no optimum\n";
            return 1;
        }
        const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
        best_seconds = std::min(best_seconds, taken.count());
        least_cost = solver.totalCost<long double>();
    }
    std::cout << best_seconds << ' ' << std::fixed;
    std::cout.precision(0);
    std::cout << least_cost << '\n';
}
