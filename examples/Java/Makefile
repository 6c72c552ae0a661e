# KNITRO is the build's out folder, or an installed tree.
KNITRO ?= $(abspath ../../out)
JAR = $(KNITRO)/lib/knitrojava.jar

all: Hs15.class Synthes1.class

run: all
	java -cp $(JAR):. Hs15
	java -cp $(JAR):. Synthes1

%.class: %.java
	javac -cp $(JAR) $<
