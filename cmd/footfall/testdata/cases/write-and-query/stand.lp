insole,subject=S,recording=stand,device=fsr-5,foot=left p1=100,p2=100,p3=100,p4=100,p5=100 1704067200000
insole,subject=S,recording=stand,device=fsr-5,foot=left p1=110,p2=100,p3=100,p4=100,p5=100 1704067200010
