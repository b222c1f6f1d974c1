kerf_test(kinematics USES kinematics PACKAGES orocos-kdl)
