#pragma once

#include <array>

namespace chord {

// How each Verb is written, for both reading and writing. Capitals stand for numbers or names.
inline constexpr std::array kForms = {"join NODE via PEER",
                                      "step NODE",
                                      "rectify NODE from PEER",
                                      "reconcile NODE",
                                      "update NODE",
                                      "flush NODE",
                                      "meet NODE with PEER",
                                      "deliver NODE",
                                      "finish NODE",
                                      "suspect NODE",
                                      "lose NODE from PEER",
                                      "fail NODE",
                                      "stabilize NODE",
                                      "settle",
                                      "expect NODE succ LIST",
                                      "expect NODE prdc PEER",
                                      "expect ideal",
                                      "check PROPERTY",
                                      "lookup KEY from NODE",
                                      "join NODE through PEER",
                                      "mute NODE",
                                      "introduce PEER to NODE",
                                      "put KEY VALUE from NODE",
                                      "get KEY from NODE",
                                      "repair NODE",
                                      "deliver PEER to NODE",
                                      "ask NODE",
                                      "poll",
                                      "report NODE"};

}  // namespace chord
